"""Rigid-body kinematics in roll-pitch-yaw angles (Fossen 2011, section 2.2)."""

import casadi as ca

from wavehold.symbolic import Symbol


def rotation(angles: Symbol) -> Symbol:
    """R = Rz(yaw) Ry(pitch) Rx(roll), which takes body vectors to the world."""
    (cr, cp, cy), (sr, sp, sy) = ca.vertsplit(ca.cos(angles)), ca.vertsplit(ca.sin(angles))
    return ca.blockcat(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def angle_rates(angles: Symbol, spin: Symbol) -> Symbol:
    """The rates of roll, pitch and yaw for a body angular velocity; singular at ±90° pitch."""
    roll, pitch = angles[0], angles[1]
    yaw_rate = (spin[1] * ca.sin(roll) + spin[2] * ca.cos(roll)) / ca.cos(pitch)
    pitch_rate = spin[1] * ca.cos(roll) - spin[2] * ca.sin(roll)
    return ca.vertcat(spin[0] + yaw_rate * ca.sin(pitch), pitch_rate, yaw_rate)
