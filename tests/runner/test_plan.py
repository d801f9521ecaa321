"""From a command's words to its jobs."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

import ppx
from ppx import PpxError
from ppx.notes import collect_notes
from ppx.registry import GROUPS, entries
from ppx.runner.config.composer import Composer
from ppx.runner.config.plan import plan
from ppx.runner.config.request import read_request
from ppx.runner.config.text import escaped, unescaped


@pytest.fixture(scope="module")
def composer():
    return Composer()


@pytest.fixture
def jobs_of(composer):
    def jobs(*words, composer=composer, **flags):
        return plan(read_request([str(word) for word in words], True, flags), composer)

    return jobs


def test_defaults(jobs_of):
    (job,) = jobs_of()
    expected = {"task": "classify", "dataset": "corn_soybean", "index": "auto", "classifier": "lda"}
    assert job.choices.items() >= expected.items()


def test_an_override_replaces_the_studys_axis(jobs_of):
    assert len(jobs_of("quickstart")) == 10
    assert {job.label for job in jobs_of("quickstart", "reducer=pca,sppp")} == {
        *("pca lda", "pca nearest_mean", "sppp lda", "sppp nearest_mean")
    }


def test_a_setting_goes_only_to_the_options_that_have_it(jobs_of):
    with collect_notes() as notes:
        jobs = jobs_of("reducer=pca,sppp", "reducer.group_size=5,9")
    assert [job.label for job in jobs] == ["pca", "sppp group_size=5", "sppp group_size=9"]
    assert notes == ["reducer.group_size has no meaning for pca, and is left out there."]


def test_an_index_is_left_out_where_nothing_takes_one(jobs_of):
    jobs = jobs_of("reducer=pca,pp", "index=moment,negentropy", "index.order=3,5")
    labels = ["pca", "pp moment order=3", "pp moment order=5", "pp negentropy"]
    assert [job.label for job in jobs] == labels


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("reducer=spp", "Did you mean 'sppp'"),
        ("reduser=pca", "Did you mean 'reducer'"),
        ("reducer.group_sise=3", "Did you mean 'group_size'"),
        ("group_size=3", "Did you mean 'reducer.group_size'"),
        ("reducer=pca reducer.group_size=3", "belongs to reducer="),
        ("reducer=pp index=moment +index.ordr=5", "Did you mean 'order'"),
        ("reducer=pp index=moment index.order=abc", "must be a whole number, not 'abc'"),
        ("protocol.repeats=2.5", "must be a whole number"),
        ("protocol=grouped protocol.scheme=witin", "'within'"),
        ("reducer._target_=os.system", "has no setting '_target_'"),
        ("reducer.name=pca", "has no setting 'name'"),
        ("reducer=pp reducer.random_state=1", "seed="),
        ("seed=-1", "seed must be"),
        ("reducer=[", "Cannot read the override"),
        ("quikstart", "Did you mean 'quickstart'"),
        ("preprocess=[snv,savgl]", "Did you mean 'savgol'"),
        ("preprocess=snv preprocess.widow=3", "no setting 'widow'"),
        ("reducer.group_size=interval(1,9)", "search=optuna"),
    ],
)
def test_a_mistake_names_its_remedy(jobs_of, words, message):
    with pytest.raises(PpxError) as refusal:
        jobs_of(*words.split())
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_several_values_need_m():
    with pytest.raises(PpxError, match="Add -m"):
        read_request(["reducer=pca,pp"])


def test_steps_chain_in_order_with_their_own_settings(jobs_of):
    for key in ("preprocess.savgol.window", "preprocess.window"):
        (job,) = jobs_of("preprocess=[savgol,snv]", f"{key}=7")
        assert [step["name"] for step in job.config["preprocess"]] == ["savgol", "snv"]
        assert job.config["preprocess"][0]["window"] == 7


def test_flags_stay_text(jobs_of, tmp_path):
    path = tmp_path / "a, [b]=~é ${x}.csv"
    path.touch()
    (job,) = jobs_of(data=str(path), labels="2020_01", groups="${oc.env:HOME}")
    settings = [job.config["dataset"][key] for key in ("name", "path", "labels", "groups")]
    assert settings == ["file", str(path), "2020_01", "${oc.env:HOME}"]


def test_a_setting_can_name_another(jobs_of):
    jobs = jobs_of("reducer=pca", "seed=3,4", "reducer.n_components=${seed}")
    assert [job.config["reducer"]["n_components"] for job in jobs] == [3, 4]


@given(st.text("a\\${}:'", max_size=12))
def test_escaping_is_undone_by_omegaconf_and_by_unescaped(text):
    assert OmegaConf.create({"text": escaped(text)}).text == text
    assert unescaped(escaped(text)) == text


def test_a_study_may_be_a_hydra_overlay(jobs_of, tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "# @package _global_\n"
        "defaults: [{override /reducer: pca}, _self_]\n"
        "reducer: {n_components: 4}\n"
        "hydra: {sweeper: {params: {seed: 'range(3)'}}}\n"
    )
    jobs = jobs_of(tmp_path / "mine.yaml")
    assert [(j.config["seed"], j.config["reducer"]["n_components"]) for j in jobs] == [
        *((0, 4), (1, 4), (2, 4))
    ]


@pytest.mark.parametrize("text", ["- a list", "axes: 3", "a: [", "jobs: [pca]", "axes: {seed: []}"])
def test_a_broken_study_is_refused(jobs_of, tmp_path, text):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(PpxError):
        jobs_of(tmp_path / "mine.yaml")


def test_the_users_study_and_variants_beat_packaged_ones(jobs_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "experiments/quickstart.yaml": "axes: {reducer: [small, pp_refined, mnf]}",
        "conf/reducer/small.yaml": "defaults: [pca]\nn_components: 2",
        "conf/reducer/pp_refined.yaml": "defaults: [pp]\nn_components: 3",
        "conf/reducer/mnf.yaml": "n_components: 4",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    jobs = jobs_of("quickstart", composer=Composer(tmp_path / "conf"))
    found = [
        (j.choices["reducer"], *map(j.config["reducer"].get, ("name", "n_components")))
        for j in jobs
    ]
    assert found == [("small", "pca", 2), ("pp_refined", "pp", 3), ("mnf", "mnf", 4)]


@pytest.mark.parametrize("group", GROUPS)
def test_every_option_and_variant_composes(composer, group):
    for option in [*entries(group), *composer.variants(group)]:
        chosen = [option] if group == "preprocess" else option
        values = {"dataset.path": "x"} if option == "file" else {}
        try:
            node = composer.resolve({group: chosen}, values)[group]
        except PpxError as error:
            assert "needs" in str(error)  # a setting with no default
        else:
            assert (node[0] if group == "preprocess" else node)["name"] in entries(group)


def test_files_in_settings_become_absolute_and_names_do_not(jobs_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("leaves.csv", "nm.txt", "whiteReference", "bands.csv", "leaf1.asd", "none"):
        (tmp_path / name).touch()
    (tmp_path / "species").mkdir()
    words = ["dataset=file", "dataset.path=leaves.csv", "dataset.labels=species"]
    words += ["dataset.wavelengths=nm.txt", "dataset.white=whiteReference", "dataset.dark=none"]
    words += ["dataset.exclude=[leaf1.asd]", "preprocess=sensor", "preprocess.responses=bands.csv"]
    (job,) = jobs_of(*words)
    data = job.config["dataset"]
    named = [data["path"], data["wavelengths"], data["white"]]
    assert named == [str(tmp_path / name) for name in ("leaves.csv", "nm.txt", "whiteReference")]
    assert job.config["preprocess"][0]["responses"] == str(tmp_path / "bands.csv")
    (job,) = jobs_of(data="leaves.csv", trait="bands.csv:result:analyte=protein")
    assert job.config["dataset"]["trait"] == f"{tmp_path / 'bands.csv'}:result:analyte=protein"
    assert (data["labels"], data["dark"], data["exclude"]) == ("species", "none", ["leaf1.asd"])


def test_an_option_brings_others_only_where_none_was_chosen(jobs_of, own_registry):
    ppx.register("spatial", "bringing", brings={"reducer": "mnf", "detector": "rx"})(lambda: None)
    plain, bringing = jobs_of("spatial=none,bringing", composer=Composer())
    assert (plain.choices["reducer"], bringing.choices["reducer"]) == ("sppp", "mnf")
    assert "detector" not in bringing.config
    (chosen,) = jobs_of("spatial=bringing", "reducer=pca", composer=Composer())
    assert chosen.choices["reducer"] == "pca"


def test_a_method_can_refuse_its_settings_before_any_job_runs(jobs_of, own_registry):
    def positive(made):
        if made.settings["size"] <= 0:
            raise PpxError("size must be above 0")

    @ppx.register("spatial", checked_by=positive)
    def sized(*, size: int = 1):
        pass

    assert len(jobs_of("spatial=sized", "spatial.size=1,2", composer=Composer())) == 2
    with pytest.raises(PpxError, match="above 0"):
        jobs_of("spatial=sized", "spatial.size=1,-2", composer=Composer())
