import pytest

from safe_emg_core.errors import SafeEmgError
from safe_emg_ros.bringup.parameter_files import read_parameter_file, write_parameter_file

TWO_HANDS = """
/**: {ros__parameters: {use_sim_time: true, max_speed: 7.0}}
/**/actuator_node: {ros__parameters: {gain: 2.0, joint_gain: {finger: 0.5}}}
/*/actuator_node: {ros__parameters: {rest: hold}}
/left/actuator_node: {ros__parameters: {max_speed: 1.0}}
right:
  actuator_node: {ros__parameters: {max_speed: 2.0}}
/robot/**: {ros__parameters: {gain: 3.0}}
/robot/*/actuator_node: {ros__parameters: {band_gate: 1.0}}
/*: {ros__parameters: {timeout: 0.5}}
controller_manager: {ros__parameters: {update_rate: 100}}
tracking_node: {ros__parameters: {max_speed: 50.0}}
"""


@pytest.fixture
def file(tmp_path):
    return tmp_path / "nodes.yaml"


def actuator(file, text, namespace=""):
    file.write_text(text)
    return read_parameter_file(file, namespace)["actuator_node"]


def test_each_namespace_gets_what_ros_itself_gives_it(file):
    rclpy = pytest.importorskip("rclpy")
    file.write_text(TWO_HANDS)
    context, speeds = rclpy.Context(), []
    rclpy.init(args=["--ros-args", "--params-file", str(file)], context=context)
    try:
        for namespace in ("", "/left", "/right", "/robot", "/robot/left", "/leftover"):
            node = rclpy.create_node(
                "actuator_node",
                namespace=namespace,
                context=context,
                automatically_declare_parameters_from_overrides=True,
            )
            given = {name: one.value for name, one in node.get_parameters_by_prefix("").items()}
            given.pop("start_type_description_service", None)
            node.destroy_node()
            assert read_parameter_file(file, namespace)["actuator_node"] == given
            speeds.append(given["max_speed"])
    finally:
        rclpy.shutdown(context=context)
    assert speeds == [7, 1, 2, 7, 7, 7]


def test_a_bare_name_holds_in_any_namespace_that_has_no_section_of_its_own(file):
    text = "actuator_node: {ros__parameters: {gain: 2}}\n"
    text += "/left/actuator_node: {ros__parameters: {max_speed: 1}}"
    assert actuator(file, text, "right") == {"gain": 2}
    assert actuator(file, text, "left") == {"max_speed": 1}


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (["/left/actuator_node"], "/left/actuator_node is not in force"),
        (["actuator_node", "/**"], "max_speed of /actuator_node is outranked"),
        (["actuater_node", "watchdog_node"], "Did you mean actuator_node?"),
        (["controller_manager"], "names none of the nodes"),
        (["controller_manager", "/left/actuator_node", "/actuator_node"], ""),
    ],
)
def test_a_value_that_is_not_in_force_gets_a_word(file, capsys, keys, warning):
    lines = [f"{key}: {{ros__parameters: {{max_speed: {n}}}}}" for n, key in enumerate(keys)]
    actuator(file, "\n".join(lines))
    said = capsys.readouterr().err
    assert warning in said and said.count("\n") == bool(warning)


def test_nesting_mixed_lists_and_what_a_dump_leaves_unset_are_read(file):
    text = "actuator_node: {ros__parameters: {a: {b: 1e3}, max_position: [1, 0.5], unset: null}}"
    values = actuator(file, text)
    assert values == {"a.b": 1000, "max_position": [1, 0.5]}
    assert list(map(type, values["max_position"])) == [float, float]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("actuator: {ros__parameters: {gain: 1}}", "no node actuator"),
        ("actuator_node: {gain: 1}", "actuator_node.gain is not under"),
        ("actuator_node: {ros__parameters: {gain: }}", "gain must be"),
        ("[1, 2]", "not a parameter file"),
        ("actuator_node: &a {ros__parameters: {a: *a}}", "not a parameter file"),
    ],
)
def test_a_mistake_is_named(file, text, message):
    with pytest.raises(SafeEmgError, match=f"nodes.yaml.*{message}"):
        actuator(file, text)


@pytest.mark.parametrize("namespace", ["", "left", "robot/left"])
def test_saving_changes_only_the_values_given(file, tmp_path, namespace):
    file.write_text(TWO_HANDS)
    changes = {"gain": 0.25, "min_position": [0.0, -1.0], "max_position": ""}
    write_parameter_file(tmp_path / "new.yaml", {"actuator_node": changes}, file, namespace)
    expected = read_parameter_file(file, namespace)
    expected["actuator_node"].update(changes)
    assert read_parameter_file(tmp_path / "new.yaml", namespace) == expected
    assert read_parameter_file(tmp_path / "new.yaml", "right") == read_parameter_file(file, "right")
