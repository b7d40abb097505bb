"""The cache of what was read."""

from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.settings import SeriesFile


def test_a_file_inside_settings_that_cannot_be_hashed_is_read_again_only_when_it_changes(tmp_path):
    file, reads = tmp_path / "fees.csv", []

    @kept_until_files_change(4)
    def read(series):
        reads.append(series["fees"][0].file.read_text())
        return reads[-1]

    for text in ("one", "three"):
        file.write_text(text)
        assert [read({"fees": [SeriesFile(file=file)]}) for _ in range(2)] == [text, text]
    read({"fees": [SeriesFile(file=file, scale=2)]})
    assert reads == ["one", "three", "three"]


def test_only_what_a_result_depends_on_counts_and_the_least_lately_used_goes_first():
    reads = []
    read = kept_until_files_change(2, depends_on=lambda name, _: name)(lambda name, _: reads.append(name))
    for at, name in enumerate("abacab"):
        read(name, at)
    assert reads == list("abcb")
