"""Populations whose truth is known, for teaching and for testing the methods.

>>> population = Population(tfr=6, e0=55)
>>> census = population.census(heaping=0.2)
>>> census.age_groups("female").shape
(1, 17)
"""

from wilaya.simulate.census import Census
from wilaya.simulate.countries import country
from wilaya.simulate.population import Population
from wilaya.simulate.survey import Survey
from wilaya.simulate.writing import write

__all__ = ["Census", "Population", "Survey", "country", "write"]
