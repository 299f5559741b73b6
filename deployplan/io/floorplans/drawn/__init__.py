"""The one way from linework to a floor, which every drawn format takes."""
