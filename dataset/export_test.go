package dataset

import "testing"

// MarkEveryBatch lets small files have several segments, until the test ends.
func MarkEveryBatch(t *testing.T) {
	usual := valuesPerMark
	valuesPerMark = 1
	t.Cleanup(func() { valuesPerMark = usual })
}
