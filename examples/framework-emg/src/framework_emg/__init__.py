"""What this plugin offers. Every `framework` command may import this module, so keep it light."""

import framework

FRAMEWORK_API = 1  # the version of the plugin API that it needs


@framework.hookimpl
def framework_nodes() -> dict[str, str]:
    return {
        "emg-amplifier": f"{__name__}.device:Amplifier",
        "emg-onset": f"{__name__}.onset:Onset",
        "simulated-emg": f"{__name__}.simulator:SimulatedEmg",
    }


@framework.hookimpl
def framework_formats() -> dict[str, str]:
    return {"emg-log": f"{__name__}.log:AmplifierLog"}


@framework.hookimpl
def framework_sections() -> dict[str, str]:
    return {"muscle-activity": f"{__name__}.section:muscle_activity"}


@framework.hookimpl
def framework_devices() -> dict[str, str]:
    return {"emg-amplifier": f"{__name__}.emulator:PROFILE"}


@framework.hookimpl
def framework_recipes() -> dict[str, str]:
    return {"emg-onset": f"{__name__}.samples:RECIPE"}
