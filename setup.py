"""Puts `resources` and `i18n` inside the built package, as the plugin's zip does. pyproject.toml cannot say this."""

from setuptools import find_packages, setup

SHIPPED = {f"uav_nest_planner.{name}": name for name in ("resources", "i18n")}

setup(
    packages=[*find_packages(include=["uav_nest_planner*"]), *SHIPPED],
    package_dir=SHIPPED,
    package_data={"": ["*.txt", "*.pyi", "py.typed"], **{package: ["**/*"] for package in SHIPPED}},
    include_package_data=False,
)
