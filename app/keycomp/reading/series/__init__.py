"""The points of a series: `listed` by a person, or `recognised` in the names of measurands."""
