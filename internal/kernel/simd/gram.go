package simd

// GramAhead is how many bytes GramTile and PairTile fetch for each depth.
const GramAhead = 16

// GramTile adds LᵀR to the TileRows × cols block at the start of c, where cols is whole
// vectors, and TileCols at most. L and R have that depth, and are the columns from the
// starts of left and right on, in panels of width PanelCols. Meanwhile it fetches the memory
// from the start of ahead on into cache.
func (k *Kernels[T]) GramTile(c []T, stride, cols int, left, right []T, depth int, ahead []byte) {
	require(tileable(k, c, stride, cols, left, right, depth), "GramTile")
	k.gramTile(c, stride, cols, left, right, depth, ahead)
}

func tileable[T Float, C, E any](k *Kernels[T], c []C, stride, cols int, left, right []E, rows int) bool {
	return cols > 0 && cols <= k.TileCols && cols == k.Padded(cols) && holds(c, stride, k.TileRows, cols) &&
		holds(left, k.PanelCols, rows, k.TileRows) && holds(right, k.PanelCols, rows, cols)
}

func gramTileGo[T Float](c []T, stride, _ int, left, right []T, depth int, _ []byte) {
	tileGo(c, stride, 1, left, 1, portableLanes, right[:depth*portableLanes])
}
