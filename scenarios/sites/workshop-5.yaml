# Metres; z is the height above the floor.
anchors:
  A1: {x: 0.2, y: 0.2, z: 4}
  A2: {x: 47.8, y: 0.2, z: 4}
  A3: {x: 47.8, y: 19.8, z: 4}
  A4: {x: 10.2, y: 29.8, z: 4}
  A5: {x: 0.2, y: 21.8, z: 4}
