"""The HTML report in a real browser, with no network."""

from pathlib import Path

import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from umidedup.report.charts import AMBER, BASE_COLOURS

CHROMIUM = (
    "chromium --headless --no-sandbox --disable-gpu --user-data-dir=profile "
    "--disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND' "
    "--window-size=1120,1800"
)
RUNS = {
    "dedup": "dedup -I data/example.bam -S out.bam",
    "group": "group -I data/paired.bam --paired --group-out groups.tsv",
    "collapse": "collapse -i reads.fastq -o out.fastq",
    "starcode": "starcode -i barcodes.txt -o clusters.tsv",
}


def pixels_of(colour):
    return (abs(imread("page.png")[..., :3] - to_rgb(colour)) < 0.01).all(axis=2).sum()


@pytest.mark.parametrize("command", RUNS)
def test_the_charts_are_drawn(shell, command):
    shell(f"""
        samtools fastq data/example.bam > reads.fastq
        samtools view data/cells.bam | grep -o 'CB:Z:[ACGT]*' | cut -c6- > barcodes.txt
        umidedup {RUNS[command]} --report page.html
        {CHROMIUM} --screenshot=page.png "file://$PWD/page.html"
    """)
    assert pixels_of(AMBER) > 1000
    if command in ("dedup", "group"):
        assert all(pixels_of(BASE_COLOURS[base]) > 1000 for base in "ACGT")


def test_a_file_name_stays_text(shell):
    name = "<img src=x onerror=alert(1)>.bam"
    Path("data/example.bam").rename(name)
    shell(f"umidedup dedup -I '{name}' -S out.bam --report page.html")
    page = shell(f'{CHROMIUM} --dump-dom "file://$PWD/page.html"')
    assert "<h1>&lt;img src=x onerror=alert(1)&gt;.bam</h1>" in page
    assert page.count("<img") == page.count('<img alt="Chart: ') == 3
