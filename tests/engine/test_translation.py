"""The translations are whole, and every text that a user sees can reach them."""

import ast
import configparser
import gettext
import re
import string

import pytest

from scripts import messages
from tests.support import ROOT, Log, points
from uav_nest_planner import api, text

SOURCES = pytest.mark.parametrize("source", messages.translations(), ids=lambda path: path.parents[1].name)
PROSE = re.compile(r"[A-Za-z]{2,} [a-z]{2,}|^[A-Z][a-z]{2,}")
# Calls that put their arguments before a user.
SHOWING = re.compile(
    r"(Input|NoPlan|Engine|Cancelled|NestPlanner)Error|error|warn(ing)?|info|push(Info|Warning|Message|Success|Critical)"
    r"|Q(Label|PushButton|CheckBox|RadioButton|GroupBox|Action|Menu)|add(Action|Tab|Menu|Item|Row)"
    r"|set(Text|ToolTip|Title|WindowTitle|PlaceholderText|SpecialValueText|AccessibleName|Alias)"
)


@pytest.fixture
def chinese():
    text.use_language("zh_CN")
    yield
    text.use_language("en")


def placeholders(template):
    return {parts[1:] for parts in string.Formatter().parse(template) if parts[1] is not None}


def verbatim(message):
    """What a user must type or find as it stands: parameter names, tool ids and file patterns."""
    names = {getattr(item, "name", "") for item in messages.declarations()}
    capitals = set(re.findall(r"[A-Z][A-Z_0-9]+", message)) & names
    return capitals | set(re.findall(r"uavnest:\w+|\*\.[\w*]+|;;", message))


def place(path, node):
    return f"{path.relative_to(ROOT)}:{node.lineno}: {ast.unparse(node)[:80]}"


@SOURCES
def test_every_message_is_translated(source):
    catalog = messages.merged(source)
    assert len(catalog) == len(messages.messages()) > 900
    assert [message.id for message in catalog if message.id and (message.fuzzy or not message.string)] == []


@SOURCES
def test_translations_keep_placeholders_and_names(source):
    translated = [(message.id, message.string) for message in messages.merged(source) if message.id and message.string]
    assert [pair for pair in translated if placeholders(pair[0]) != placeholders(pair[1])] == []
    suspects = [pair for pair in translated if re.search(r"[A-Z]{2}|[:*]", pair[0])]
    assert [(english, word) for english, other in suspects for word in verbatim(english) if word not in other] == []


def test_the_template_has_all_the_prose_in_the_catalog():
    def texts_in(value):
        if isinstance(value, tuple):
            return [found for item in value for found in texts_in(item)]
        return [value] if isinstance(value, str) else []

    declared = {
        found
        for item in messages.declarations()
        for attribute, value in vars(item).items()
        if attribute not in ("shape", "annotation", "replaces")
        for found in texts_in(value)
    }
    assert {found for found in declared if PROSE.search(found)} - set(messages.messages()) == set()


def test_no_template_is_built_at_run_time():
    """`tr` takes a literal, or a name for one. Any other text has no entry to be found under."""
    built = [
        place(path, call)
        for path, tree in messages.source_trees().items()
        for call in messages.marked_calls(tree)
        if not isinstance(call.args[0], ast.Constant)
        and (ast.unparse(call.func) == "translatable" or spells_out_prose(call.args[0]) or is_glued(call.args[0]))
    ]
    assert built == []


def is_glued(node):
    return isinstance(node, (ast.JoinedStr, ast.BinOp)) or ".format(" in ast.unparse(node)


def spells_out_prose(node):
    """Whether an expression holds prose of its own, outside any call."""
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str) and bool(PROSE.search(node.value))
    return not isinstance(node, (ast.Call, ast.Subscript)) and any(map(spells_out_prose, ast.iter_child_nodes(node)))


def test_a_module_that_translates_from_a_table_marks_the_table():
    known, unmarked = set(messages.messages()), []
    for path, tree in messages.source_trees().items():
        if any(not isinstance(call.args[0], ast.Constant) for call in messages.marked_calls(tree)):
            tables = [node for node in tree.body if isinstance(node, (ast.Assign, ast.AnnAssign))]
            cells = [node for table in tables for node in ast.walk(table) if isinstance(node, ast.Constant)]
            unmarked += [
                place(path, cell)
                for cell in cells
                if spells_out_prose(cell) and cell.value not in known and not re.search(r"[<|\\]", cell.value)
            ]
    assert unmarked == []


def test_nothing_is_translated_before_the_language_is_known():
    def run_at_import(node):
        yield node
        deferred = isinstance(node, (ast.FunctionDef, ast.Lambda))
        for child in [node.args] if deferred else ast.iter_child_nodes(node):
            yield from run_at_import(child)

    early = [
        place(path, node)
        for path, tree in messages.source_trees().items()
        for node in run_at_import(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
    ]
    assert early == []


def test_no_message_or_widget_bypasses_translation():
    bypassing = [
        place(path, node)
        for path, tree in messages.source_trees().items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and SHOWING.fullmatch(getattr(node.func, "id", getattr(node.func, "attr", "")))
        and any(map(spells_out_prose, node.args))
    ]
    assert bypassing == []


@pytest.mark.parametrize(
    ("language", "locales"),
    [
        ("zh_CN", ["zh", "zh_CN", "zh-CN", "zh-Hans", "zh_Hans", "zh-Hans-HK", "zh_SG", "zh_CN.GB18030", "ZH_cn"]),
        ("en", ["en", "en_US", "en-GB", "en_GB.UTF-8"]),
        (None, ["zh_TW", "zh-Hant", "zh_Hant_CN", "zh_HK", "zh_MO.UTF-8", "zha", "de", "C", ""]),
    ],
)
def test_each_spelling_of_a_locale_finds_its_language(language, locales):
    assert {locale: text.language_for(locale) for locale in locales} == dict.fromkeys(locales, language)


def test_the_api_speaks_the_language_chosen(chinese):
    with pytest.raises(api.NoPlanError, match="任务点 0 距最近的候选点 5,000 米，而半径为 100 米"):
        api.setcover(points([(0, 0)]), candidates=points([(5000, 0)]), radius=100)
    api.use_language("en")
    with pytest.raises(api.NoPlanError, match="task 0 is 5,000 m from the nearest candidate"):
        api.setcover(points([(0, 0)]), candidates=points([(5000, 0)]), radius=100)


def test_a_language_that_is_not_on_offer_is_refused(chinese):
    with pytest.raises(api.InputError, match="en、zh_CN"):
        api.use_language("zh_TW")
    assert text.language() == "zh_CN"


def test_a_run_asks_only_for_texts_in_the_template(monkeypatch, tmp_path):
    asked = set()

    class Recorder(gettext.NullTranslations):
        def gettext(self, message):
            if "»" not in message:  # else it is translated already
                asked.add(message)
            return f"»{message}"

    monkeypatch.setattr(text, "_translation", Recorder())
    tasks, sites = points([(0, 0), (900, 0), (9000, 0)]), points([(0, 0), (800, 0)])
    plan = api.mincost(tasks, candidates=sites, radius=1000, unreachable="skip", feedback=Log())
    api.report(plan, output=tmp_path / "report.html")
    api.sweep(plan, parameter="RADIUS", values=[500, 1000], charts=tmp_path / "charts.html")
    assert len(asked) > 50
    assert asked - set(messages.messages()) == set()


def test_lists_take_chinese_punctuation(chinese):
    assert text.listing("abc") == "a、b、c"
    assert text.listing(range(7), most=2, separator="; ") == "0；1（另有 5 项）"
    assert text.joined(["甲。", "乙。"], " ") == "甲。乙。"
    assert text.joined(["{first}", "{x}"], " / ") == "{first} / {x}"


def test_merging_keeps_translations_and_drops_obsolete_ones(tmp_path):
    source = tmp_path / "de" / "LC_MESSAGES" / "uav_nest_planner.po"
    source.parent.mkdir(parents=True)
    entries = '#: a.py:1\nmsgid "Nests"\nmsgstr "Nester"\n\n#, fuzzy\nmsgid "Tasks"\nmsgstr "Ziele"\n\n'
    source.write_text(f'{entries}msgid "No longer said"\nmsgstr "Veraltet"\n', encoding="utf-8")
    written = messages.po_text(messages.merged(source))
    assert '\nmsgid "Nests"\nmsgstr "Nester"\n' in written
    assert '#, fuzzy\nmsgid "Tasks"\nmsgstr "Ziele"\n' in written
    assert "Veraltet" not in written
    assert "a.py" not in written
    source.write_text(written, encoding="utf-8")
    assert messages.po_text(messages.merged(source)) == written


def test_the_plugin_manager_has_the_same_chinese_name(chinese):
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    assert general["name[zh_CN]"] == text.tr(general["name"]) != general["name"]
    for key in ("name", "description", "about", "tags"):
        assert general[f"{key}[zh_CN]"] == general[f"{key}[zh-Hans]"] != general[key]
