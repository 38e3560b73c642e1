package records

// ValuesPerColumn is the memory, in float64 values, that a column's name and place take.
const ValuesPerColumn = 8
