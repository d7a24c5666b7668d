"""Whether clients and sites can belong to one study."""

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.layers.geometry import globe
from capfl_geo.layers.layer import Layer

_ODD_KM = 100
_IMPOSSIBLE_KM = 2000


def check_together(clients: Layer, sites: Layer, *, need_places: bool = True) -> tuple[str, ...]:
    """Refuse layers that lie far apart, with the likely cause; return lesser warnings.

    With a matrix (`need_places` is False) the plan does not depend on places, and nothing is refused.
    """
    if clients.lon_lat is None or sites.lon_lat is None:
        return ()
    client_places, site_places = globe.sample(clients.lon_lat), globe.sample(sites.lon_lat, 100_000)
    gap_km = globe.km_to_nearest(client_places, site_places).min()
    if gap_km < _ODD_KM:
        return ()

    apart = (
        f"The layers lie far apart: the clients ({clients.name}) are {globe.near(client_places)}, "
        f"and the sites ({sites.name}) {globe.near(site_places)}, at least {gap_km:,.0f} km away."
    )
    close_km = min(gap_km / 10, _ODD_KM)
    ways = (clients, site_places), (sites, client_places)
    swapped = any(_fits(_swapped(layer), others, close_km) for layer, others in ways)
    if swapped:
        cause = "Swapping the axes of one of them would fit: x is the longitude, and y the latitude."
    elif any(_fits(client_places * signs, site_places, close_km) for signs in ([-1, 1], [1, -1], [-1, -1])):
        cause = "A minus sign on the coordinates of one of them would fit: west and south are negative."
    else:
        cause = "Check that they are the right files, and their CRS (--client-crs, --site-crs)."
    if need_places and (swapped or gap_km > _IMPOSSIBLE_KM):
        raise InputError(f"{apart} {cause}")
    return (f"{apart} {cause}",)


def check_supply(sources: Layer, sites: Layer) -> tuple[str, ...]:
    """A port may well lie far from the sites, so only a likely slip is worth a warning."""
    assert sources.lon_lat is not None and sites.lon_lat is not None
    site_places = globe.sample(sites.lon_lat, 100_000)
    gap_km = globe.km_to_nearest(globe.sample(sources.lon_lat), site_places).min()
    is_swapped = gap_km >= _ODD_KM and _fits(_swapped(sources), site_places, min(gap_km / 10, _ODD_KM))
    if not is_swapped and gap_km <= _IMPOSSIBLE_KM:
        return ()
    cause = "Swapping its axes would fit." if is_swapped else "Check its coordinates and --supply-crs."
    return (f"{sources.name}: The supply lies at least {gap_km:,.0f} km from every site. {cause}",)


def _swapped(layer: Layer) -> Floats:
    assert layer.xy is not None and layer.crs is not None
    return globe.to_lon_lat(layer.xy[:, ::-1], layer.crs)


def _fits(these: Floats, those: Floats, km: float) -> bool:
    these = globe.sample(these)
    return len(these) > 0 and globe.km_to_nearest(these, those).min() < km
