"""Synthetic storms and daily weather by district, and the outage hazard that each brings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MINUTES_A_DAY = 1440
_STORMS_A_YEAR = 12.0
_STORM_HOURS = 14.0
_STORM_REACH = 0.5
_THUNDERY_SHARE = 0.15
_MEAN_STRIKES = 12.0
_RAINY_SHARE = 0.3
_MEAN_RAIN_MM = 7.0


@dataclass(frozen=True)
class Calendar:
    """Whole calendar years. Times are whole minutes from the first midnight."""

    first_year: int
    years: int

    @property
    def year_starts(self) -> NDArray[np.int64]:
        """The first day of each year and of the year after, counted from 0."""
        years = np.datetime64(str(self.first_year)) + np.arange(self.years + 1)
        days = years.astype("datetime64[D]")
        return np.asarray((days - days[0]).astype(np.int64))

    @property
    def days(self) -> int:
        return int(self.year_starts[-1])

    def year_of(self, minutes: NDArray[np.int64]) -> NDArray[np.int64]:
        """Counted from 0."""
        return np.searchsorted(self.year_starts, minutes // MINUTES_A_DAY, side="right") - 1

    def times(self, minutes: NDArray[np.int64]) -> pd.DatetimeIndex:
        origin = np.datetime64(f"{self.first_year}-01-01T00:00:00")
        return pd.DatetimeIndex(origin + minutes.astype("timedelta64[m]"))


def invent_storms(n_districts: int, calendar: Calendar, rng: np.random.Generator) -> pd.DataFrame:
    """Spells of `district`, `start`, `minutes` and `hazard`, mostly in winter.

    A district's hazards add up to 1 a year on average.
    """
    fronts = rng.poisson(_STORMS_A_YEAR / _STORM_REACH, calendar.years)
    year = np.repeat(np.arange(calendar.years), fronts)
    season = (rng.vonmises(0, 1.0, len(year)) / (2 * np.pi)) % 1
    # Stopping short of New Year keeps nearly every storm within its own year.
    begins = (calendar.year_starts[year] + season * 362) * MINUTES_A_DAY
    front, district = np.nonzero(rng.uniform(size=(len(year), n_districts)) < _STORM_REACH)
    start = (begins[front] + rng.uniform(0, 360, len(front))).astype(np.int64)
    hours = rng.gamma(3, _STORM_HOURS / 3, len(front))
    severity = rng.gamma(1.5, 1 / 1.5, len(year))[front]
    minutes = np.minimum(np.ceil(60 * hours), calendar.days * MINUTES_A_DAY - start - 1)
    storms = pd.DataFrame(
        {
            "district": district,
            "start": start,
            "minutes": minutes.astype(np.int64),
            "hazard": severity * hours / (_STORM_HOURS * _STORMS_A_YEAR),
        }
    )
    return storms.sort_values(["district", "start"], ignore_index=True)


def invent_weather(n_districts: int, calendar: Calendar, rng: np.random.Generator) -> pd.DataFrame:
    """A spell for each district and day, with `lightning` (strikes) and `rain` (mm).

    The hazard is linear in lightning and rain, and adds up to 1 a year on average.
    """
    day = np.tile(np.arange(calendar.days), n_districts)
    year = calendar.year_of(day * MINUTES_A_DAY)
    year_days = np.diff(calendar.year_starts)[year]
    summer = -np.cos(2 * np.pi * (day - calendar.year_starts[year]) / year_days)
    thundery = rng.uniform(size=len(day)) < _THUNDERY_SHARE * (1 + 0.9 * summer)
    lightning = thundery * rng.geometric(1 / _MEAN_STRIKES, len(day))
    rain_chance = np.where(thundery, 0.8, (_RAINY_SHARE - 0.8 * _THUNDERY_SHARE) / 0.85)
    rainy = rng.uniform(size=len(day)) < rain_chance
    rain = (rainy * rng.exponential(_MEAN_RAIN_MM, len(day))).round(1)
    hazard = 0.75 * lightning / (_THUNDERY_SHARE * _MEAN_STRIKES)
    hazard += 0.25 * rain / (_RAINY_SHARE * _MEAN_RAIN_MM)
    return pd.DataFrame(
        {
            "district": np.repeat(np.arange(n_districts), calendar.days),
            "start": day * MINUTES_A_DAY,
            "minutes": MINUTES_A_DAY,
            "hazard": hazard / year_days,
            "lightning": lightning,
            "rain": rain,
        }
    )


def calm_spells(n_districts: int, calendar: Calendar) -> pd.DataFrame:
    """One spell for each district and year: the hazard that no weather drives."""
    starts = calendar.year_starts * MINUTES_A_DAY
    return pd.DataFrame(
        {
            "district": np.repeat(np.arange(n_districts), calendar.years),
            "start": np.tile(starts[:-1], n_districts),
            "minutes": np.tile(np.diff(starts), n_districts),
            "hazard": 1.0,
        }
    )
