package sjlt

import (
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A result that is far larger than the cache would miss it at nearly every addition. So a batch of sparse rows
// is packed, and for each section sorted by the rows that they are added to. Each of those then stays in cache for all of its own.

// batchSize returns the entries of a batch, or zero if sorting would not repay its work. A batch stays in L3 if it
// can, but must have an addition for each cache line of the result.
func (m matrix) batchSize(entries, cols int) int {
	const cached, least, most, line = 1 << 21, 1 << 19, 1 << 21, 8
	elements := float64(m.Rows) * float64(cols)
	enough := elements / line / float64(m.nonzeros)
	size := min(entries, int(min(max(least, 2*enough), most)))
	if elements <= cached || float64(size) < enough {
		return 0
	}
	return size
}

type entry struct {
	value  float64
	column int64
}

// A batch is the rows from first on. Row i has the entries from starts[i] up to starts[i+1].
type batch struct {
	first   int
	starts  []uint32
	entries []entry
	factors []float64
}

// addSorted is addEntries for all the sections, by batches of that size, with the same order of sums.
func (m matrix) addSorted(ctx context.Context, out simd.Rows[float64], shares []float64, v *view.View, factors []float64, size int) error {
	rows, _ := v.Dims()
	space, release := scratch.Scattered(2 * size)
	defer release()
	b := batch{starts: []uint32{0}, entries: scratch.As[entry](space)[:0]}
	flush := func() error {
		err := parallel.For(ctx, m.Threads, m.nonzeros, func(section int) error {
			m.addSection(ctx, out, shares, b, section)
			return ctx.Err()
		})
		b = batch{b.first + len(b.factors), b.starts[:1], b.entries[:0], b.factors[:0]}
		return err
	}
	for block := range v.SparseBlocks(ctx, 0, rows) {
		for i, factor := range block.Factors {
			columns, values := block.Row(i)
			if len(b.entries)+len(columns) > size || len(b.factors) == size {
				if err := flush(); err != nil {
					return err
				}
			}
			for e, j := range columns {
				b.entries = append(b.entries, entry{values[e] * factors[j], int64(j)})
			}
			b.starts, b.factors = append(b.starts, uint32(len(b.entries))), append(b.factors, factor)
		}
	}
	return flush()
}

// A visit is the entries of a row, and the word that says where they go.
type visit struct{ start, end, word uint32 }

func (m matrix) addSection(ctx context.Context, out simd.Rows[float64], shares []float64, b batch, section int) {
	const together = 16
	space := scratch.Words.Get(3 * len(b.factors))
	defer scratch.Words.Put(space)
	visits := m.sort(scratch.As[visit](space), shares, b, section)
	last := -1
	for some := range slices.Chunk(visits, together) {
		if ctx.Err() != nil {
			return
		}
		b.fetch(some)
		for _, v := range some {
			row, sign := m.entry(v.word, section)
			sum := out.Row(row)
			if row != last {
				fetch(sum)
				last = row
			}
			for _, e := range b.entries[v.start:v.end] {
				sum[e.column] += sign * e.value
			}
		}
	}
}

// These load from each cache line, and so miss the cache all at once, where the additions would wait for each in turn.

func (b batch) fetch(visits []visit) {
	var loaded int64
	for _, v := range visits {
		for e := v.start; e < v.end; e += 4 {
			loaded |= b.entries[e].column | b.entries[v.end-1].column
		}
	}
	runtime.KeepAlive(loaded)
}

func fetch(row []float64) {
	var loaded uint64
	for j := 0; j < len(row); j += 8 {
		loaded |= math.Float64bits(row[j])
	}
	runtime.KeepAlive(loaded)
}

// sort fills visits in the order of their targets, and then of the batch. It adds the rows' factors to the shares.
func (m matrix) sort(visits []visit, shares []float64, b batch, section int) []visit {
	top, drawn := int(m.bounds[section]), max(1, sparseTaskWords/8/m.nonzeros)
	places, words, all := scratch.Words.Zeros(int(m.bounds[section+1])-top+1), scratch.Words.Get(len(visits)), scratch.Words.Get(drawn*m.nonzeros)
	defer scratch.Words.Put(places)
	defer scratch.Words.Put(words)
	defer scratch.Words.Put(all)
	for first := 0; first < len(words); first += drawn {
		m.draw(all, b.first+first)
		for i := first; i < min(first+drawn, len(words)); i++ {
			words[i] = all[(i-first)*m.nonzeros+section]
			row, sign := m.entry(words[i], section)
			places[row-top+1]++
			if len(shares) > 0 {
				shares[row] += sign * b.factors[i]
			}
		}
	}
	for k := range places[1:] {
		places[k+1] += places[k]
	}
	for i, word := range words {
		row, _ := m.entry(word, section)
		visits[places[row-top]] = visit{b.starts[i], b.starts[i+1], word}
		places[row-top]++
	}
	return visits
}
