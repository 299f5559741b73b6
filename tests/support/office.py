"""Opening and saving files in LibreOffice."""

import subprocess


def convert(program, paths, kind, folder):
    """Save each file again as `kind` in `folder`, and return the new paths."""
    profile = f"-env:UserInstallation={(folder.parent / 'office-profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", kind, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    return [folder / f"{path.stem}.{kind.partition(':')[0]}" for path in paths]
