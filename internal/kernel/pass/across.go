package pass

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A blockLink is a Link for some rows of a matrix product.
type blockLink func(first, rows int, z panels, totals []float64)

// across sets sum, which is zeros, to Aᵀ·link(A·X), and adds the link's own sums to totals. A sum of no
// columns spares the second product. It may overwrite x.
func across(ctx context.Context, threads int, a *view.View, x, sum panels, totals []float64, link blockLink) error {
	if a.IsSparse() {
		return acrossSparse(ctx, threads, a, x, sum, totals, link)
	}
	const leastRows, leastElements, parts, amortizing = 256, 1 << 17, 16, 4096
	rows, cols := a.Dims()
	m := newProducts(a, x, link)
	size := parallel.RoundUp(max(leastRows, leastElements/cols, min(rows/parts, amortizing)), m.blockRows)
	return sumParts(ctx, threads, parallel.Chunks(rows, size), sum, totals, func(part int, sum panels, totals []float64) {
		m.addPart(ctx, sum, totals, part*size, min(rows, (part+1)*size))
	})
}

// sumParts gives each part a sum and totals of its own, and adds them up in order.
func sumParts(ctx context.Context, threads, parts int, sum panels, totals []float64, add func(part int, sum panels, totals []float64)) error {
	return parallel.Sum(ctx, threads, 1, parts, func(_, part int, awaitTurn func()) error {
		own, ownTotals := sum, scratch.Floats.Zeros(len(totals))
		defer scratch.Floats.Put(ownTotals)
		if part > 0 {
			own.data = scratch.Floats.Zeros(len(sum.data))
			defer own.release()
		}
		add(part, own, ownTotals)
		awaitTurn()
		if part > 0 {
			floats.Add(sum.data, own.data)
		}
		floats.Add(totals, ownTotals)
		return ctx.Err()
	})
}

// products is what the parts of a dense pass share.
type products struct {
	// used is the columns of a where X is not zero, if those are few, and else a itself. x has their rows first.
	a, used   *view.View
	x         panels
	link      blockLink
	blockRows int
}

// A strip of a block stays in L2 while every panel passes over it.
const stripElements, mostStripCols = 48 << 10, 1024

func newProducts(a *view.View, x panels, link blockLink) *products {
	const leastRows, fewColumns = 32, 8
	_, cols := a.Dims()
	m := &products{a: a, used: a, x: x, link: link, blockRows: min(max(leastRows, stripElements/cols&^7), MaxBlock)}
	var used []int
	for j := 0; j < cols && len(used) <= cols/fewColumns; j++ {
		for k := 0; k < x.cols; k += simd.F64.TileCols {
			if slices.ContainsFunc(x.from(k, x.cols).Row(j), func(v float64) bool { return v != 0 }) {
				used = append(used, j)
				break
			}
		}
	}
	if len(used) > cols/fewColumns {
		return m
	}
	m.used = a.Select(used)
	for k := 0; k < x.cols; k += simd.F64.TileCols {
		panel := x.from(k, x.cols)
		for e, j := range used {
			copy(panel.Row(e), panel.Row(j))
		}
	}
	return m
}

// addPart adds to sum the products of the rows from first up to end.
func (m *products) addPart(ctx context.Context, sum panels, totals []float64, first, end int) {
	k := simd.F64
	z := newPanels(m.blockRows, m.x.cols)
	defer z.release()
	_, cols := m.a.Dims()
	s := strips{space: scratch.Floats.Zeros(m.blockRows * stripStride(min(cols, mostStripCols)))}
	defer scratch.Floats.Put(s.space)

	for ; first < end && ctx.Err() == nil; first += m.blockRows {
		rows := min(m.blockRows, end-first)
		s.ahead = upcoming(m.a, first+rows, min(end, first+2*rows))
		clear(z.data)
		s.each(ctx, m.used, first, rows, z.cols, func(a simd.Rows[float64], col, point int) {
			x, width := m.x.at(point)
			to, _ := z.at(point)
			for i := 0; i < rows; i += k.TileRows {
				k.NarrowTile(to[i*width:], width, a.Data[i*a.Stride:], a.Stride, 1, x[col*width:], a.Cols, s.fetch(a.Cols))
			}
		})
		m.link(first, rows, z, totals)
		s.each(ctx, m.a, first, rows, sum.cols, func(a simd.Rows[float64], col, point int) {
			from, width := z.at(point)
			to, _ := sum.at(point)
			for j := 0; j < a.Cols; j += k.TileRows {
				k.NarrowTile(to[(col+j)*width:], width, a.Data[j:], 1, a.Stride, from, rows, s.fetch(rows))
			}
		})
	}
}

// strips gives blocks of rows to the tiles: in place if it can, and else packed.
type strips struct {
	space []float64
	// packed and where say what the space holds.
	packed *view.View
	where  view.Block
	// ahead is what the tiles have yet to fetch of the next block.
	ahead []byte
}

// stripStride is whole tiles, and an odd number of cache lines.
func stripStride(cols int) int { return (parallel.Chunks(cols, 8) | 1) * 8 }

// each visits the strips of some rows, once for each panel of so many points. A strip has room for whole tiles.
func (s *strips) each(ctx context.Context, v *view.View, first, rows, points int, visit func(a simd.Rows[float64], col, point int)) {
	all, cols := v.Dims()
	for col := 0; col < cols && points > 0 && ctx.Err() == nil; col += mostStripCols {
		b := view.Block{Row: first, Rows: rows, Col: col, Cols: min(mostStripCols, cols-col)}
		// Tiles that stick out read the next rows, into sums that no one wants.
		spare := parallel.RoundUp(rows, simd.F64.TileRows) - rows + simd.F64.TileRows/cols + 1
		a, ok := simd.Rows[float64]{}, first+rows+spare <= all
		if ok {
			a, ok = view.InMemory[float64](v, view.Block{Row: first, Rows: rows + spare, Col: col, Cols: b.Cols})
		}
		if !ok {
			a = simd.Rows[float64]{Rows: rows, Cols: b.Cols, Stride: stripStride(b.Cols), Data: s.space}
		}
		if !ok && (s.packed != v || s.where != b) {
			view.Pack(view.Panels{Data: s.space, Width: a.Stride}, v, b)
			s.packed, s.where = v, b
		}
		for point := 0; point < points; point += simd.F64.TileCols {
			visit(a, col, point)
		}
	}
}

// fetch returns what a tile of that depth is to fetch.
func (s *strips) fetch(depth int) (ahead []byte) {
	ahead = s.ahead
	if n := depth * simd.NarrowAhead; n < len(ahead) {
		ahead, s.ahead = ahead[:n], ahead[n:]
	}
	return ahead
}

// upcoming returns the memory of the rows from first up to end, if it is small enough to wait in cache.
func upcoming(a *view.View, first, end int) []byte {
	const most = 4 << 20
	if ahead := a.Upcoming(first, end).Run; len(ahead) <= most {
		return ahead
	}
	return nil
}
