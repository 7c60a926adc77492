from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "safe_emg_ros"
NODES = sorted(path.stem for path in Path(PACKAGE, "nodes").glob("*_node.py"))
# Later releases need a NumPy above Humble's 1.21.5 (Python 3.10) or Jazzy's 1.26.4 (3.12), and
# pip would replace ROS's own to get them.
KEEP_ROS_NUMPY = {
    "3.10": ["numba<0.58", "scipy<1.11", "scikit-learn<1.7", "matplotlib<3.9", "contourpy<1.3"],
    "3.12": ["scipy<1.18", "contourpy<1.4"],
}
TESTS = ["pytest", "hypothesis"]


def shipped_files() -> list[tuple[str, list[str]]]:
    return [
        (f"share/{PACKAGE}/{path.parent}", [str(path)])
        for folder in ("config", "launch", "description", "gazebo")
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]


setup(
    name=PACKAGE,
    version="0.2.0",
    description="Move a robot hand with forearm EMG: SAFE-gLASSO for ROS 2",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["safe_emg_*"]),
    include_package_data=False,
    package_data={"": ["*.html", "*.css", "static/*", "py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *shipped_files(),
    ],
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "numba>=0.55",
        "rosbags>=0.11",
        "lz4",
        'backports.zstd; python_version < "3.14"',
        "pyyaml>=5.4",
        "rich>=11",
        "threadpoolctl>=3.1",
        "joblib>=0.17",
        "scikit-learn>=0.23",
        "matplotlib>=3.5",
        "jinja2>=3.0",
        "setproctitle",
        "tornado>=6.1",
        *(f'{cap}; python_version == "{v}"' for v, caps in KEEP_ROS_NUMPY.items() for cap in caps),
    ],
    extras_require={
        "ros": [
            "ros-rclpy[fastrtps]",
            "ros-sensor-msgs",
            "ros-std-msgs",
            "ros-std-srvs",
            "ros-diagnostic-msgs",
            "ros-trajectory-msgs",
            "ros-rosgraph-msgs",
            "xacro",
        ],
        "devices": ["pylsl", "brainflow", "pyserial"],
        # pyxdf 1.17 needs NumPy 2, and every edfio needs more than Humble's.
        "formats": [
            "pyxdf<1.17",
            "ezc3d",
            'edfio; python_version > "3.10"',
            "h5py",
            "python-calamine",
            "pyarrow",
            "wfdb",
            # Later releases need a NumPy above ROS's. pandas comes with wfdb.
            'pyarrow<26; python_version == "3.12"',
            'wfdb<4.2; python_version == "3.10"',
            'pandas<2.1; python_version == "3.10"',
            'pandas<3.1; python_version == "3.12"',
        ],
        "test": TESTS,  # colcon runs pytest only where it is named here.
        "dev": [
            *TESTS,
            "ruff",
            "mypy",
            "import-linter",
            "types-PyYAML",
            "cvxpy",
            "mcap",
            "playwright",
        ],
    },
    entry_points={
        "console_scripts": [
            f"safe-emg = {PACKAGE}.cli.main:main",
            *(f"{node} = {PACKAGE}.runtime.start:main" for node in NODES),
        ]
    },
    zip_safe=False,
)
