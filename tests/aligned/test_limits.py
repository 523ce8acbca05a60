"""Counts that would wrap at 2^32 end the run instead."""

import struct

import pytest

from tests.aligned.reads import Read, write_bam
from umidedup import GroupOptions, InputError
from umidedup.aligned.bundles.settings import ReadChoice
from umidedup.aligned.bundles.table import BundleTable
from umidedup.aligned.job import Region, open_job
from umidedup.aligned.output.assignments import assign_reads
from umidedup.aligned.output.copiers import GroupCopier
from umidedup.aligned.settings import settings_of
from umidedup.aligned.stages import Arrival, fill_bundles, group_umis, read_keys
from umidedup.core.buffer import Buffer

COUNT_OFFSET = 20  # in an Entry


@pytest.fixture
def job(tmp_path):
    path = write_bam(tmp_path / "in.bam", [Read("r_ACGT")])
    with open_job(path, settings_of(GroupOptions(), ReadChoice(every_read=True))) as job:
        yield job


def test_the_reads_of_one_umi(job):
    ((_, _, keys),) = read_keys(job, Region())
    table, entry = BundleTable(ReadChoice()), bytearray(keys.entries)
    assert struct.unpack_from("I", entry, COUNT_OFFSET) == (1,)
    struct.pack_into("I", entry, COUNT_OFFSET, 2**32 - 2)
    table.add(Buffer(bytes(entry)))
    table.add(keys.entries)
    with pytest.raises(InputError, match="4,294,967,295 reads"):
        table.add(keys.entries)


def test_the_numbers_in_ug(job):
    ((_, batch, keys),) = read_keys(job, Region())
    bundles = fill_bundles(job, [Arrival(keys.entries, 1, lambda table: None)])
    ((molecules, _),) = group_umis(job, bundles, lambda molecules: molecules)

    def tag(number):
        molecules.first_number, copier = number, GroupCopier(job.read_filter, "BX")
        copier.assignments.learn(0, assign_reads(molecules, labelled=True)[0])
        copier.write(batch, 0, len(batch))
        return bytes(copier.output)

    assert b"UGI\xff\xff\xff\xff" in tag(2**32 - 1)
    with pytest.raises(InputError, match="UG"):
        tag(2**32)
