import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from planner.lab.models import Collection, Instance
from planner.shops.models import Shop
from planner.shops.storage import load_problem
from tests.shops import job_shop, json_text, standard_text

A, B = (standard_text(job_shop(seed, 3, 3)).encode() for seed in (1, 2))


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def uploads(files):
    return [SimpleUploadedFile(name, content) for name, content in files.items()]


def send(admin, files, table=None, path="add", **more):
    fields = {"name": "Set", "instances": uploads(files), **more}
    fields |= {"table": SimpleUploadedFile("best.csv", table)} if table else {}
    page = admin.post(f"/admin/lab/collection/{path}/", fields)
    return "" if page.status_code == 302 else page.context["form"].errors.as_text()


def known():
    return dict(Instance.objects.values_list("name", "best_known"))


@pytest.mark.parametrize(
    "table",
    [
        b"instance,jobs,lower_bound,upper_bound\nla02,3,1,1200\nla10,3,1,1300\nother,3,1,5",
        "Name;Optimum\r\nLA2.txt;1.200\r\nla010;1300*\r\n;\r\n".encode("utf-16"),
        b"# from a paper\nla2  1200\nla10\t1300.0".replace(b"\t", b" "),
        b'Instance,Best known\nset/la02,"1,200"\nset/la10,1300',
        b" 1200\n 1300\n",
    ],
)
def test_files_get_their_values_from_tables_of_many_forms(admin, table):
    assert send(admin, {"la10.txt": B, "la2.txt": A}, table) == ""
    assert list(known().items()) == [("la2", 1200), ("la10", 1300)]
    assert not Shop.objects.exists()


def test_a_zip_with_folders_its_own_table_and_a_file_of_many(admin):
    many = " ".join(map(str, [*range(1, 41), *[2] * 40, *[9] * 40] * 125)).encode()
    members = {
        "set/r/la1.txt": A,
        "set/v/la1.json": json_text(job_shop(2, 3, 3)),
        "set/wt40.txt": many,
    }
    members |= {"set/README.md": "Hello", "__MACOSX/._x": b"\0", "set/.DS_Store": b"\0"}
    members["set/best.csv"] = "instance,upper_bound\nr/la01,900\nv/la01,800\nwt40_125,90000"
    assert send(admin, {"set.zip": zipped(members)}) == ""
    values = known()
    assert (len(values), values["set/r/la1"], values["set/v/la1"]) == (127, 900, 800)
    assert (values["set/wt40_001"], values["set/wt40_125"]) == (None, 90_000)


@pytest.mark.parametrize(
    ("files", "table", "fault"),
    [
        ({"a.txt": A, "b.txt": b"3 3\n1 2 x"}, None, "b.txt"),
        ({"a.txt": A, "a.fjs": B}, None, "a twice"),
        ({"a.zip": zipped({"a.txt": A})[:-30]}, None, "damaged"),
        ({"a.txt": A}, b"instance,best\na,3", "no plan has less makespan"),
        ({"a.txt": A}, b"instance,best\na,1200.5", "line 2"),
        ({"a.txt": A}, b"instance,best\nr/a,1200\nv/a,1300", "lines 2 and 3"),
        ({"a.txt": A}, b"instance,best\nb,1200", "names none"),
        ({"a.txt": A}, b"1200 1300", "2 values without names"),
        ({}, None, "Choose some files"),
    ],
)
def test_a_fault_is_told_and_nothing_is_stored(admin, files, table, fault):
    assert fault in send(admin, files, table)
    assert not Collection.objects.exists()


def test_a_table_is_only_for_the_files_that_it_comes_with(admin):
    members = {"x/la1.txt": A, "x/best.csv": "name,ub\nla1,900", "y/la1.txt": B}
    assert send(admin, {"set.zip": zipped({**members, "y/best.csv": "name,ub\nla1,800"})}) == ""
    path = f"{Collection.objects.get().pk}/change"
    table = b"name,jobs,machines,ub\nla1,3,3,700\nta1,3,3,600\nta001,20,5,500"
    assert send(admin, {"ta01.txt": A}, table, path) == ""
    assert known() == {"x/la1": 900, "y/la1": 800, "ta01": 600}


def test_a_shop_and_values_can_be_added_later(admin, shop):
    send(admin, {"a.txt": A})
    path = f"{Collection.objects.get().pk}/change"
    assert send(admin, {}, b"instance,best\na,1200", path, shops=[shop.pk]) == ""
    first, added = Instance.objects.all()
    assert (first.best_known, added.problem().jobs) == (1200, load_problem(shop).jobs)


@pytest.mark.parametrize("files", [{"a.txt": A, "b.txt": B}, {"all.zip": zipped({"a.txt": A})}])
def test_a_planner_who_drops_a_set_of_benchmarks_is_told_where_it_belongs(owner, files):
    assert "adds them to a collection" in owner.post("/uploads/", {"file": uploads(files)}).text
