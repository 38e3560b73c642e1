package sliced

import (
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A Then hears of each run of rows once its products are done, while they are in cache. The runs depend on no
// timing, and are numbered up to [Matrix.Runs].
type Then func(run, first, end int)

// Runs counts them.
func (m *Matrix) Runs() int { return len(m.tasks) - 1 }

// Each visits the runs with no product.
func (m *Matrix) Each(team *parallel.Team, then Then) error {
	return team.For(m.Runs(), func(run int) { then(run, m.firstRow(m.tasks[run]), m.firstRow(m.tasks[run+1])) })
}

// Mul sets dst = A·x.
func (m *Matrix) Mul(team *parallel.Team, dst, x []float64, then Then) error {
	return m.Each(team, func(run, first, end int) {
		mul(m, run, m.values[m.starts[m.tasks[run]]:], dst, x)
		then(run, first, end)
	})
}

// MulSingle is Mul in float32.
func (m *Matrix) MulSingle(team *parallel.Team, dst, x []float32, then Then) error {
	return m.Each(team, func(run, first, end int) {
		mul(m, run, m.singles[m.starts[m.tasks[run]]:], dst, x)
		then(run, first, end)
	})
}

// MulSquares is MulSingle for the squares of the entries.
func (m *Matrix) MulSquares(team *parallel.Team, dst, x []float32, then Then) error {
	return m.Each(team, func(run, first, end int) {
		own := m.singles[m.starts[m.tasks[run]]:m.starts[m.tasks[run+1]]]
		squares := scratch.Singles.Get(len(own))
		defer scratch.Singles.Put(squares)
		for e, v := range own {
			squares[e] = v * v
		}
		mul(m, run, squares, dst, x)
		then(run, first, end)
	})
}

// mul takes the values of a run.
func mul[T simd.Float](m *Matrix, run int, values, dst, x []T) {
	from, to := m.tasks[run], m.tasks[run+1]
	base := m.starts[from]
	if m.vectors > 1 {
		k, stride, a := simd.For[T](), Stride(m.vectors), simd.Entries[T]{Starts: make([]int, 1+to-from), Columns: m.wide[base:], Values: values}
		for i := range a.Starts {
			a.Starts[i] = m.starts[from+i] - base
		}
		clear(dst[from*stride : to*stride])
		for c := 0; c < m.vectors; c += k.TileCols {
			k.SparseDots(dst[from*stride+c:], stride, min(k.TileCols, k.Padded(m.vectors-c)), a, x[c:])
		}
		return
	}
	var own [lanes]T
	for s := from; s < to; s++ {
		columns, values := m.columns[m.starts[s]:m.starts[s+1]], values[m.starts[s]-base:]
		switch i := m.firstRow(s); {
		case s < m.long:
			dots(&own, columns, values, x)
			dst[i] = ((own[0] + own[1]) + (own[2] + own[3])) + ((own[4] + own[5]) + (own[6] + own[7]))
		case i+lanes <= m.rows:
			dots((*[lanes]T)(dst[i:]), columns, values, x)
		default:
			dots(&own, columns, values, x)
			copy(dst[i:m.rows], own[:])
		}
	}
}

func dots[T simd.Float](dst *[lanes]T, columns []uint32, values, x []T) {
	var s0, s1, s2, s3, s4, s5, s6, s7 T
	values = values[:len(columns)]
	for e := lanes; e <= len(columns); e += lanes {
		j, v := (*[lanes]uint32)(columns[e-lanes:e]), (*[lanes]T)(values[e-lanes:e])
		s0, s1, s2, s3 = s0+v[0]*x[j[0]], s1+v[1]*x[j[1]], s2+v[2]*x[j[2]], s3+v[3]*x[j[3]]
		s4, s5, s6, s7 = s4+v[4]*x[j[4]], s5+v[5]*x[j[5]], s6+v[6]*x[j[6]], s7+v[7]*x[j[7]]
	}
	dst[0], dst[1], dst[2], dst[3], dst[4], dst[5], dst[6], dst[7] = s0, s1, s2, s3, s4, s5, s6, s7
}
