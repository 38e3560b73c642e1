package rowset

import "github.com/sketchopt/sketchopt/linalg"

// vectors are the parts of a block that have a number for each row.
var vectors = []struct {
	of func(*linalg.RowBlock) *[]float64
	// usual is what a block without the vector stands for.
	usual float64
}{
	{func(b *linalg.RowBlock) *[]float64 { return &b.Targets }, 0},
	{func(b *linalg.RowBlock) *[]float64 { return &b.Weights }, 1},
	{func(b *linalg.RowBlock) *[]float64 { return &b.Folds }, 0},
	{func(b *linalg.RowBlock) *[]float64 { return &b.Offsets }, 0},
	{func(b *linalg.RowBlock) *[]float64 { return &b.Clusters }, 0},
}

// widthOf returns the columns of AllTargets, or zero if there is none.
func widthOf(b linalg.RowBlock) (cols int) {
	if b.AllTargets != nil {
		_, cols = b.AllTargets.Dims()
	}
	return cols
}
