"""Each unsafe set-up is refused with its fix, under the names of each firmware."""

import pytest

from wavehold.links.ardusub.parameters import Parameters
from wavehold.links.ardusub.settings import ArduSubSettings
from wavehold.links.ardusub.standin.autopilot import prepared_parameters
from wavehold.signals import Level

V41, V45, V47 = (4, 1, 2, 255), (4, 5, 3, 255), (4, 7, 0, 255)
SINCE_47 = {
    **{"MAV_GCS_SYSID": 255, "MAV_GCS_SYSID_HI": 0, "ARMING_SKIPCHK": 0, "RC3_TRIM": 1500},
    **{"RCMAP_PITCH": 1, "RCMAP_ROLL": 2, "RCMAP_THROTTLE": 3, "RCMAP_YAW": 4},
    **{"RCMAP_FORWARD": 5, "RCMAP_LATERAL": 6},
}


def problems(version=V45, frame="heavy", **changes):
    values = prepared_parameters(frame)
    if version >= (4, 7):
        del values["SYSID_MYGCS"], values["ARMING_CHECK"]
        values |= SINCE_47
    values = {name: value for name, value in (values | changes).items() if value is not None}
    return Parameters(values, version).problems(frame, ArduSubSettings())


@pytest.mark.parametrize("version", [V41, V45, V47])
@pytest.mark.parametrize("frame", ["heavy", "standard"])
def test_a_prepared_vehicle_passes(version, frame):
    assert problems(version, frame) == []


@pytest.mark.parametrize(
    ("version", "name", "value", "fix"),
    [
        (V41, "RC3_TRIM", 1500, "1100"),
        (V47, "RC3_TRIM", 1100, "1500"),
        (V47, "RCMAP_FORWARD", 6, "5"),
        (V47, "MAV_GCS_SYSID", 254, "255, or change ardusub.station_id"),
        (V45, "SYSID_MYGCS", 1, "255, or change ardusub.station_id"),
        (V45, "FS_PILOT_INPUT", 0, "2"),
        (V45, "FS_PILOT_TIMEOUT", 3, "0.5"),
        (V45, "FS_LEAK_ENABLE", 0, "1"),
        (V45, "FRAME_CONFIG", 1, "2, or change craft.frame"),
        (V45, "SERVO3_FUNCTION", 59, "35"),
        (V45, "SERVO3_FUNCTION", 33, "35"),
        (V45, "SERVO10_FUNCTION", 53, "0"),
        (V45, "SERVO1_FUNCTION", 1, "33"),
        (V45, "RC5_REVERSED", 1, "0"),
        (V45, "RC6_MAX", 2000, "1900"),
        (V45, "RC_OPTIONS", 34, "32"),
        (V45, "RC_OVERRIDE_TIME", 0, "3"),
        (V45, "ACRO_YAW_P", 6, "3.375"),
        (V45, "MOT_2_DIRECTION", 0, "1 or -1"),
        (V45, "MOT_PWM_MAX", 2000, "1600 to 1900"),
    ],
)
def test_an_unsafe_value_is_refused_with_its_fix(version, name, value, fix):
    ((level, text),) = problems(version, **{name: value})
    assert level == Level.ERROR
    assert text.startswith(f"{name} is {value}, so") and text.endswith(f"set it to {fix}")


@pytest.mark.parametrize("version", [(4, 0, 3, 255), (4, 7, 0, 0)])
def test_firmware_whose_heave_channel_is_in_doubt_is_refused(version):
    ((level, text),) = problems(version)
    assert level == Level.ERROR and "install a release" in text


def test_what_is_unread_is_never_assumed():
    for version, name in ((V45, "MOT_7_DIRECTION"), (V45, "SYSID_MYGCS"), (V47, "RCMAP_YAW")):
        ((level, text),) = problems(version, **{name: None})
        assert level == Level.ERROR and name in text


def test_a_range_of_station_ids_and_swapped_outputs_are_accepted():
    assert problems(V47, MAV_GCS_SYSID=250, MAV_GCS_SYSID_HI=255) == []
    values = prepared_parameters("standard") | {"SERVO1_FUNCTION": 35, "SERVO3_FUNCTION": 33}
    assert Parameters(values, V45).problems("standard", ArduSubSettings()) == []
    assert Parameters(values, V45).motor_outputs("standard") == [3, 2, 1, 4, 5, 6]


def test_doubtful_values_only_warn():
    found = problems(LEAK1_PIN=-1, MOT_BAT_CURR_MAX=60, BARO2_GND_PRESS=120e3, FS_GCS_ENABLE=4)
    assert [level for level, _ in found] == [Level.WARN] * 4
