package pass

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A Point is the operands of one [Fused].
type Point struct {
	Dst, Totals, X []float64
	Link           Link
}

// Several is [Fused] for each of some points, as two matrix products that read A from memory once.
// The points have equally many totals.
func Several(ctx context.Context, threads int, a *view.View, points []Point) error {
	if p := points[0]; len(points) == 1 {
		return Fused(ctx, threads, p.Dst, p.Totals, a, p.X, p.Link)
	}
	if a.IsSparse() {
		return severalSparse(ctx, threads, a, points)
	}
	const leastRows, leastElements, parts, amortizing = 256, 1 << 17, 16, 4096
	rows, cols := a.Dims()
	m := newProducts(a, points)
	defer m.x.release()
	sum := newPanels(cols, len(points))
	defer sum.release()
	size := parallel.RoundUp(max(leastRows, leastElements/cols, min(rows/parts, amortizing)), m.blockRows)
	err := parallel.Sum(ctx, threads, 1, parallel.Chunks(rows, size), func(_, part int, awaitTurn func()) error {
		own, totals := sum, scratch.Floats.Zeros(len(points)*len(points[0].Totals))
		defer scratch.Floats.Put(totals)
		if part > 0 {
			own = newPanels(cols, len(points))
			defer own.release()
		}
		m.addPart(ctx, own, totals, part*size, min(rows, (part+1)*size))
		awaitTurn()
		if part > 0 {
			floats.Add(sum.data, own.data)
		}
		addTotals(points, totals)
		return ctx.Err()
	})
	sum.eachColumn(func(k int, column []float64, step int) {
		for j := range points[k].Dst {
			points[k].Dst[j] += column[j*step]
		}
	})
	return err
}

func addTotals(points []Point, totals []float64) {
	for k, p := range points {
		floats.Add(p.Totals, totals[k*len(p.Totals):][:len(p.Totals)])
	}
}

// panels is a matrix with a column for each point, cut into as many as a tile is wide. Its rows are
// whole tiles, and its last panel whole vectors.
type panels struct {
	data         []float64
	rows, points int
}

func newPanels(rows, points int) panels {
	rows = parallel.RoundUp(max(1, rows), simd.F64.TileRows)
	return panels{scratch.Floats.Zeros(rows * simd.F64.Padded(points)), rows, points}
}

func (p panels) release() { scratch.Floats.Put(p.data) }

// at returns the panel that starts with point k, and its width.
func (p panels) at(k int) (panel []float64, width int) {
	width = min(simd.F64.TileCols, simd.F64.Padded(p.points-k))
	return p.data[k*p.rows:][:p.rows*width], width
}

func (p panels) eachColumn(visit func(k int, column []float64, step int)) {
	for k := range p.points {
		within := k % simd.F64.TileCols
		panel, width := p.at(k - within)
		visit(k, panel[within:], width)
	}
}

// products is what the parts of a dense pass share.
type products struct {
	points []Point
	// used is the columns of a where some point is not zero, if those are few, and else a itself.
	a, used   *view.View
	x         panels
	blockRows int
}

// A strip of a block stays in L2 while every panel passes over it.
const stripElements, mostStripCols = 48 << 10, 1024

func newProducts(a *view.View, points []Point) *products {
	const leastRows, fewColumns = 32, 8
	_, cols := a.Dims()
	m := &products{points: points, a: a, used: a, blockRows: min(max(leastRows, stripElements/cols&^7), MaxBlock)}
	var used []int
	for j := 0; j < cols && len(used) <= cols/fewColumns; j++ {
		for _, p := range points {
			if p.X[j] != 0 {
				used = append(used, j)
				break
			}
		}
	}
	if len(used) > cols/fewColumns {
		used = parallel.Indices(cols)
	} else {
		m.used = a.Select(used)
	}
	m.x = newPanels(len(used), len(points))
	m.x.eachColumn(func(k int, column []float64, step int) {
		for e, j := range used {
			column[e*step] = points[k].X[j]
		}
	})
	return m
}

// addPart adds to sum the products of the rows from first up to end.
func (m *products) addPart(ctx context.Context, sum panels, totals []float64, first, end int) {
	k := simd.F64
	z := newPanels(m.blockRows, len(m.points))
	defer z.release()
	work := scratch.Floats.Get(5 * MaxBlock)
	defer scratch.Floats.Put(work)
	_, cols := m.a.Dims()
	s := strips{space: scratch.Floats.Zeros(m.blockRows * stripStride(min(cols, mostStripCols)))}
	defer scratch.Floats.Put(s.space)

	for each := len(m.points[0].Totals); first < end && ctx.Err() == nil; first += m.blockRows {
		rows := min(m.blockRows, end-first)
		s.ahead = upcoming(m.a, first+rows, min(end, first+2*rows))
		clear(z.data)
		s.each(ctx, m.used, first, rows, z, func(a simd.Rows[float64], col, point int) {
			x, width := m.x.at(point)
			to, _ := z.at(point)
			for i := 0; i < rows; i += k.TileRows {
				k.NarrowTile(to[i*width:], width, a.Data[i*a.Stride:], a.Stride, 1, x[col*width:], a.Cols, s.fetch(a.Cols))
			}
		})
		z.eachColumn(func(point int, column []float64, step int) {
			own := work[:rows]
			for i := range own {
				own[i] = column[i*step]
			}
			m.points[point].Link(first, own, totals[point*each:][:each], work[MaxBlock:])
			for i, v := range own {
				column[i*step] = v
			}
		})
		s.each(ctx, m.a, first, rows, z, func(a simd.Rows[float64], col, point int) {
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

// each visits the strips of some rows, once for each of z's panels. A strip has room for whole tiles.
func (s *strips) each(ctx context.Context, v *view.View, first, rows int, z panels, visit func(a simd.Rows[float64], col, point int)) {
	all, cols := v.Dims()
	for col := 0; col < cols && ctx.Err() == nil; col += mostStripCols {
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
		for point := 0; point < z.points; point += simd.F64.TileCols {
			visit(a, col, point)
		}
	}
}

// fetch returns what a tile of that depth is to fetch.
func (s *strips) fetch(depth int) (ahead []byte) {
	ahead = s.ahead
	if n := depth * simd.NarrowAhead; n < len(ahead) {
		s.ahead = ahead[n:]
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
