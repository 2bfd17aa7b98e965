"""What must hold of every generated map and world."""

import itertools
import math
import random
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import ndimage

from amr_dispatch.formats import read_fleet, read_map
from amr_dispatch.formats.importers import import_map
from amr_dispatch.model.fleet import Fleet, Robot, RobotType
from amr_dispatch.model.site import Charger, Corridor, DistanceTable, Lift, Place, Pose, Site
from amr_dispatch.world import Dimensions, Layout, write_maps
from amr_dispatch.world.gazebo import FORTRESS, HARMONIC
from amr_dispatch.world.sdf import world_sdf
from support.foreign_maps import public
from support.worlds import CONFIG, Occupancy, Walls, numbers

AWKWARD = ['</name><include uri="x">&', "../../etc", "G", "g", "病房", "a::b", "-->\n\x01"]


def fleet_at(depot, robots):
    types = {"any": RobotType("any", depot, 10, 1)}
    return Fleet(0.95, (), types, tuple(Robot(f"amr{k}", "any") for k in range(robots)))


def random_site(seed):
    """Corridors at any angle, which cross and nearly touch, under names that need care."""
    draw = random.Random(seed)

    def near(pose, reach):
        return Pose(pose.x + draw.uniform(-reach, reach), pose.y + draw.uniform(-reach, reach))

    floors = draw.sample(AWKWARD, 3)
    places, corridors, stops = {}, [], []
    for floor in floors:
        names = [f"{floor}{k}" for k in range(draw.randint(1, 9))]
        for k, name in enumerate(names):
            pose = near(Pose(-300, 40), 12)
            spots = tuple(near(pose, 2) for _ in range(draw.randint(0, 3)))
            places[name] = Place(name, floor, pose, spots)
            for other in draw.sample(names[:k], min(k, draw.randint(1, 2))):
                corridors.append(Corridor(other, name, 1.0, single_lane=len(corridors) % 2 == 0))
        stops.append(names[0])
    lift = Lift(floors[0], tuple(stops), cabins={s: near(places[s].pose, 4) for s in stops})
    charger = Charger(stops[1], 1, (near(places[stops[1]].pose, 3),))
    levels = {floor: k for k, floor in enumerate(floors)}
    return Site(floors[1], levels, places, tuple(corridors), (lift,), (charger,))


def example(name):
    if name in ("small_site", "hospital"):
        site = read_map(CONFIG / name / "map.yaml")
        return site, read_fleet(CONFIG / name / "fleet.yaml", site), Dimensions()
    if name == "table":
        places = {n: Place(n, "1", Pose(9 * k, k * k * 4)) for k, n in enumerate("abc")}
        site = Site("", {"1": 0}, places, table=DistanceTable(tuple(places), np.ones((3, 3))))
    elif name.startswith("random"):
        seed = int(name[-1])
        site = random_site(seed)
        radius = (0.1, 0.25, 0.5)[seed % 3]
        narrowest = Dimensions(2 * radius + 0.3 + seed % 2, radius, 2 * radius + 0.3)
        return site, fleet_at(site.lifts[0].stops[0], 1), narrowest
    else:
        site = import_map(public(name)).site
    return site, fleet_at(next(iter(site.places)), 8), Dimensions()


@pytest.fixture(
    scope="module",
    params=[
        *("small_site", "hospital", "table"),
        *(f"random{seed}" for seed in range(6)),
        *("rmf/clinic.building.yaml", "nav2_route/warehouse_graph.geojson"),
    ],
)
def case(request):
    return example(request.param)


def poses_at(site, name):
    place, charger = site.places[name], site.charger_at(name)
    cabins = [lift.cabins[name] for lift in site.lifts if name in lift.cabins]
    return [place.pose, *place.spots, *(charger.docks if charger else ()), *cabins]


def test_every_place_is_free_and_reachable_at_the_robots_radius(case, tmp_path):
    site, fleet, dimensions = case
    starts = Layout(site, dimensions).starts(fleet).values()
    maps = write_maps(site, tmp_path, dimensions)
    assert set(maps) == {place.floor for place in site.places.values()}
    assert {path.parent for path in maps.values()} == {tmp_path}
    assert len({path.name.lower() for path in maps.values()}) == len(maps)
    for floor, path in maps.items():
        grid = Occupancy(path)
        regions = grid.regions(dimensions.robot_radius)
        names = [name for name, place in site.places.items() if place.floor == floor]
        poses = [pose for name in names for pose in poses_at(site, name)]
        poses += [pose for where, pose in starts if where == floor]
        found = {regions[grid.cell(pose)] for pose in poses}
        assert len(found) == 1 and 0 not in found
        # Nav2 plans through unknown cells, so a wall must part them from the free ones.
        beside = ndimage.binary_dilation(grid.free, np.ones((3, 3)))
        assert (grid.free | grid.occupied)[beside].all()


def test_the_worlds_walls_are_those_of_the_occupancy_maps(case, tmp_path):
    site, fleet, dimensions = case
    layout = Layout(site, dimensions)
    walls = Walls(world_sdf(layout, fleet, HARMONIC))
    for name, path in write_maps(site, tmp_path, dimensions).items():
        grid = Occupancy(path)
        clearance = ndimage.distance_transform_edt(grid.free) * grid.resolution
        for row, column in random.Random(1).choices(np.argwhere(grid.free), k=300):
            x, y = grid.origin + (np.array([column, row]) + 0.5) * grid.resolution
            in_world = walls.distance(x + layout.floors[name].shift, y)
            assert in_world == pytest.approx(clearance[row, column], abs=0.15)


def test_robots_start_clear_of_the_walls_and_of_each_other(case):
    site, fleet, dimensions = case
    sdf = world_sdf(Layout(site, dimensions), fleet, FORTRESS)
    world, walls = ElementTree.fromstring(sdf).find("world"), Walls(sdf)
    starts = [numbers(world, f"model[@name='{robot.name}']/pose")[:2] for robot in fleet.robots]
    assert all(walls.distance(*start) > dimensions.robot_radius for start in starts)
    for one, other in itertools.combinations(starts, 2):
        assert math.dist(one, other) > 2 * dimensions.robot_radius


LANES = """
single_lane: true
places:
  hall: {x: -8, y: 0}
  depot: {x: 0, y: 0, spots: [{x: 0, y: 1.2}]}
  ward: {x: 8, y: 0}
corridors: [{from: hall, to: depot, single_lane: false}, {from: depot, to: ward}]
"""


@pytest.mark.parametrize(("asked", "width"), [(None, 1.0), (1.2, 1.2)])
def test_a_single_lane_is_narrow_and_no_robot_starts_on_it(asked, width, tmp_path):
    (tmp_path / "map.yaml").write_text(LANES)
    site, fleet = read_map(tmp_path / "map.yaml"), fleet_at("depot", 12)
    dimensions = Dimensions(lane_width=asked)
    layout = Layout(site, dimensions)
    walls = Walls(world_sdf(layout, fleet, HARMONIC))
    [path] = write_maps(site, tmp_path, dimensions).values()
    grid = Occupancy(path)
    for x, expected in ((-4, 2.4), (4, width), (8, width)):
        assert 2 * walls.distance(x, 0) == pytest.approx(expected, abs=0.01)
        across = grid.free[:, grid.cell(Pose(x, 0))[1]].sum() * grid.resolution
        assert across == pytest.approx(expected, abs=0.01)
    for _, start in layout.starts(fleet).values():
        assert math.hypot(min(start.x, 0), start.y) > 2 * dimensions.robot_radius


@pytest.fixture(scope="module")
def sdformat_accepts(tmp_path_factory):
    def has_sdf(tool):
        return "sdf" in subprocess.run([tool, "--commands"], capture_output=True, text=True).stdout

    tool = next((tool for tool in ("gz", "ign") if shutil.which(tool) and has_sdf(tool)), None)
    if tool is None:
        pytest.skip("libsdformat's checker (gz sdf or ign sdf) is not installed")
    path = tmp_path_factory.mktemp("sdf") / "world.sdf"

    def accepts(sdf):
        path.write_text(sdf)
        result = subprocess.run([tool, "sdf", "-k", path], capture_output=True, text=True)
        return result.returncode == 0 and "Valid" in result.stdout and "Error" not in result.stderr

    return accepts


@pytest.mark.parametrize("release", [HARMONIC, FORTRESS], ids=lambda release: release.name)
def test_libsdformat_accepts_the_world(case, release, sdformat_accepts):
    site, fleet, dimensions = case
    sdf = world_sdf(Layout(site, dimensions), fleet, release, lidar=True)
    assert sdformat_accepts(sdf)
    assert not {"uri", "include"} & {element.tag for element in ElementTree.fromstring(sdf).iter()}


def test_libsdformat_refuses_a_broken_world(sdformat_accepts):
    site, fleet, _ = example("small_site")
    sdf = world_sdf(Layout(site), fleet, HARMONIC)
    assert not sdformat_accepts(sdf.replace("<child>left_wheel", "<child>no_wheel"))
