"""Writers of pattern files, for fields that are known in closed form."""

import numpy as np
from reference import vectors


def bases(theta_deg, phi_deg):
    """Return the unit vectors of r, θ and φ."""
    return (
        vectors(phi_deg, 90 - theta_deg),
        vectors(phi_deg, -theta_deg),
        vectors(phi_deg + 90, 0 * theta_deg),
    )


def patch(moment=(1, 0, 0), lean=(0, 0, 0), at=(0, 0, 0)):
    """Return (θ, φ) -> (E_θ, E_φ) for a small dipole under a smooth, leaning envelope."""

    def field(theta_deg, phi_deg):
        radial, along_theta, along_phi = bases(theta_deg, phi_deg)
        envelope = (1.2 + radial[..., 2]) * np.exp(
            radial @ np.array(lean) + 2j * np.pi * radial @ np.array(at)
        )
        return np.stack(
            [envelope * (each @ np.array(moment)) for each in (along_theta, along_phi)], -1
        )

    return field


def write_ffd(path, field, theta=(0, 180, 37), phi=(0, 360, 73), frequencies=(3e9,)):
    grid = np.meshgrid(np.linspace(*theta), np.linspace(*phi), indexing="ij")
    with path.open("w") as file:
        print(*theta, file=file)
        print(*phi, file=file)
        print("Frequencies", len(frequencies), file=file)
        for number, frequency in enumerate(frequencies, 1):
            print("Frequency", frequency, file=file)
            np.savetxt(file, (number * field(*grid) + 0j).reshape(-1, 2).view(float), "%.9e")
    return path


def write_ffs(path, field, frequencies=(3e9,)):
    phi, theta = (each.ravel() for each in np.mgrid[0:361:5, 0:181:5].astype(float))
    powers = "".join(f"0.4\n0.45\n0.5\n{each:e}\n\n" for each in frequencies)
    with path.open("w", newline="\r\n") as file:
        file.write(f"// CST Farfield Source File\n\n// #Frequencies\n{len(frequencies)}\n\n")
        file.write(f"// Radiated/Accepted/Stimulated Power , Frequency\n{powers}")
        for number in range(1, len(frequencies) + 1):
            file.write(
                "// >> Total #phi samples, total #theta samples\n73 37\n\n// >> Phi, Theta\n"
            )
            np.savetxt(
                file, np.column_stack([phi, theta, (number * field(theta, phi) + 0j).view(float)])
            )
    return path
