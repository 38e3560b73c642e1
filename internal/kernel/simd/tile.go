package simd

// Tile adds alpha·A·B to the TileRows × TileCols block at the start of c. B is a packed
// panel of width TileCols, and A's element (i, p) is a[i·rowStep + p·depthStep].
func (k *Kernels[T]) Tile(c []T, stride int, alpha T, a []T, rowStep, depthStep int, b []T) {
	require(holds(c, stride, k.TileRows, k.TileCols) && rowStep >= 0 &&
		holds(a, depthStep, len(b)/k.TileCols, (k.TileRows-1)*rowStep+1), "Tile")
	k.tile(c, stride, alpha, a, rowStep, depthStep, b)
}

func tileGo[T Float](c []T, stride int, alpha T, a []T, rowStep, depthStep int, b []T) {
	// Two rows at a time is what fits sixteen scalar registers.
	for i := 0; i < portableLanes; i += 2 {
		var u0, u1, u2, u3, v0, v1, v2, v3 T
		at := i * rowStep
		for row := b; len(row) >= portableLanes; row = row[portableLanes:] {
			u, v := a[at], a[at+rowStep]
			u0, u1, u2, u3 = u0+u*row[0], u1+u*row[1], u2+u*row[2], u3+u*row[3]
			v0, v1, v2, v3 = v0+v*row[0], v1+v*row[1], v2+v*row[2], v3+v*row[3]
			at += depthStep
		}
		for r, sums := range [2][portableLanes]T{{u0, u1, u2, u3}, {v0, v1, v2, v3}} {
			for j, sum := range sums {
				c[(i+r)*stride+j] += alpha * sum
			}
		}
	}
}

// NarrowAhead is how many bytes NarrowTile may fetch for each depth, or twice that if it is given so many.
const NarrowAhead = 32

// NarrowTile adds A·B to the TileRows × cols matrix at the start of c, where cols is whole vectors,
// and TileCols at most. C and B have no gaps between their rows, and A is as for Tile. Meanwhile it
// may fetch the memory from the start of ahead on into cache.
func (k *Kernels[T]) NarrowTile(c []T, cols int, a []T, rowStep, depthStep int, b []T, depth int, ahead []byte) {
	require(cols > 0 && cols <= k.TileCols && cols == k.Padded(cols) && len(c) >= k.TileRows*cols && rowStep >= 0 &&
		holds(a, depthStep, depth, (k.TileRows-1)*rowStep+1) && len(b) >= depth*cols, "NarrowTile")
	k.narrowTile(c, cols, a, rowStep, depthStep, b[:depth*cols], ahead, len(ahead) >= 2*NarrowAhead*depth)
}

func narrowTileGo[T Float](c []T, cols int, a []T, rowStep, depthStep int, b []T, _ []byte, _ bool) {
	tileGo(c, cols, 1, a, rowStep, depthStep, b)
}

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
