"""Speed, incline and energy expenditure from an inertial sensor on a shoe.

The names imported here are the public interface; everything in the modules below is free to change. Type
checkers and editors follow the imports. A running program reads them as a list and makes each on first use,
so that `gaitee --help` need not load numpy.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from gaitee.core.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from gaitee.analysis.bilateral.combine import combine_feet as combine_feet
    from gaitee.analysis.gait.tables import gait_table as gait_table
    from gaitee.analysis.gait.trajectories import trajectories as trajectories
    from gaitee.analysis.gait.trajectories import walked_path as walked_path
    from gaitee.analysis.mobility.activity import DailyActivity as DailyActivity
    from gaitee.analysis.mobility.activity import daily_activity as daily_activity
    from gaitee.analysis.mobility.tables import bout_table as bout_table
    from gaitee.analysis.mobility.tables import turn_table as turn_table
    from gaitee.analysis.mobility.timed_tests import TimedTest as TimedTest
    from gaitee.analysis.mobility.timed_tests import timed_test as timed_test
    from gaitee.analysis.pipeline import analyze as analyze
    from gaitee.analysis.reference.comparison import StrideComparison as StrideComparison
    from gaitee.analysis.reference.comparison import compare_strides as compare_strides
    from gaitee.analysis.result import Analysis as Analysis
    from gaitee.calibrate.calibration import Calibration as Calibration
    from gaitee.calibrate.calibration import load_calibration as load_calibration
    from gaitee.calibrate.sensor import calibrate_sensor as calibrate_sensor
    from gaitee.core.errors import InputError as InputError
    from gaitee.core.recording import Recording as Recording
    from gaitee.energy.gas import brockway_w as brockway_w
    from gaitee.energy.gas import weir_kcal_min as weir_kcal_min
    from gaitee.energy.personal import PersonalModel as PersonalModel
    from gaitee.files.carts.reader import read_cart as read_cart
    from gaitee.files.heart_rate.reader import read_heart_rate as read_heart_rate
    from gaitee.files.imu.reading import read as read
    from gaitee.files.imu.reading import read_accelerometer as read_accelerometer
    from gaitee.files.imu.reading import read_feet as read_feet
    from gaitee.fusion.pipeline import calibrate_heart_rate as calibrate_heart_rate
    from gaitee.fusion.pipeline import fuse as fuse
    from gaitee.fusion.result import Fusion as Fusion
    from gaitee.learn.combination import combine as combine
    from gaitee.learn.fitting import Fit as Fit
    from gaitee.learn.fitting import fit as fit
    from gaitee.learn.model import LearnedModel as LearnedModel
    from gaitee.learn.model import read_model as read_model
    from gaitee.report.walk import figures as figures
    from gaitee.report.walk import write_report as write_report
    from gaitee.study.batch import Study as Study
    from gaitee.study.batch import batch as batch
    from gaitee.treadmill.cart_comparison import CartComparison as CartComparison
    from gaitee.treadmill.cart_comparison import compare_cart as compare_cart
    from gaitee.treadmill.simulator import SensorErrors as SensorErrors
    from gaitee.treadmill.simulator import Simulation as Simulation
    from gaitee.treadmill.simulator import simulate as simulate
    from gaitee.treadmill.stage_energy import stage_energy as stage_energy
    from gaitee.treadmill.validation import Validation as Validation
    from gaitee.treadmill.validation import validate as validate
    from gaitee.trial.run import analyze_feet as analyze_feet
    from gaitee.workflows.calibrate_energy import calibrate_energy as calibrate_energy
    from gaitee.workflows.calibrate_level import calibrate_level as calibrate_level
    from gaitee.workflows.energy_table import energy_table as energy_table
    from gaitee.workflows.features import features as features
    from gaitee.workflows.write_results import write_results as write_results
else:
    _IMPORTS = re.findall(r"from (\S+) import (\w+) as \2", Path(__file__).read_text(encoding="utf-8"))
    _MODULES = {name: module for module, name in _IMPORTS}
    __all__ = sorted([*_MODULES, "__version__"])

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'gaitee' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return __all__
