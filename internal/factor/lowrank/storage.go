package lowrank

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A storage holds the rows of B. All its products are those of one matrix, however that was rounded.
type storage interface {
	// add takes over a section's scratch space. Each row comes with its gram.ShortUnit.
	add(ctx context.Context, section simd.Rows[float32], units []float32) error
	// addProducts adds the upper triangle of BBᵀ to dst.
	addProducts(ctx context.Context, dst simd.Rows[float64]) error
	// mul sets z = Bx, and addTransposed adds Bᵀz to x.
	mul(ctx context.Context, z, x []float64) error
	addTransposed(ctx context.Context, x, z []float64) error
	release()
}

// newStorage has 16 bits if they are faster, and rounding a section to its units would add little to
// the effective dimension.
func newStorage(cols int, units []float32, threads int) storage {
	const harmless, variance = 30, 1.0 / 12
	noise := 0.0
	for _, unit := range units {
		noise += variance * float64(unit) * float64(unit) * float64(cols)
	}
	if noise <= harmless && simd.F32.PairsAreFaster() {
		return &shorts{threads: threads, width: simd.F32.Padded(cols)}
	}
	return &singles{threads: threads}
}

type singles struct {
	threads  int
	sections []simd.Rows[float32]
	rows     [][]float32
}

func (b *singles) add(_ context.Context, section simd.Rows[float32], _ []float32) error {
	b.sections = append(b.sections, section)
	for i := range section.Rows {
		b.rows = append(b.rows, section.Row(i))
	}
	return nil
}

func (b *singles) addProducts(ctx context.Context, dst simd.Rows[float64]) error {
	return gram.AddSingles(ctx, b.threads, dst, b.rows)
}

func (b *singles) mul(ctx context.Context, z, x []float64) (err error) {
	for k := 0; k < len(b.sections) && err == nil; k, z = k+1, z[b.sections[k].Rows:] {
		err = pass.Mul(ctx, b.threads, z[:b.sections[k].Rows], view.Dense(b.sections[k]), x)
	}
	return err
}

func (b *singles) addTransposed(ctx context.Context, x, z []float64) (err error) {
	for k := 0; k < len(b.sections) && err == nil; k, z = k+1, z[b.sections[k].Rows:] {
		err = pass.AddTransposed(ctx, b.threads, x, view.Dense(b.sections[k]), z[:b.sections[k].Rows])
	}
	return err
}

func (b *singles) release() {
	for _, section := range b.sections {
		scratch.Singles.Put(section.Data)
	}
}

// shorts has each row as 16-bit multiples of its unit, padded with zeros to a width of whole vectors.
type shorts struct {
	threads, width int
	sections, rows [][]int16
	units          []float32
}

var shortPool scratch.Pool[int16]

func (b *shorts) add(ctx context.Context, section simd.Rows[float32], units []float32) error {
	defer scratch.Singles.Put(section.Data)
	data := shortPool.Get(section.Rows * b.width)
	b.sections, b.units = append(b.sections, data), append(b.units, units...)
	for i := range section.Rows {
		b.rows = append(b.rows, data[i*b.width:][:b.width])
	}
	return parallel.For(ctx, b.threads, section.Rows, func(i int) error {
		const magic = 3 << 22 // adding it leaves the nearest integer in the low bits
		row, inverse := data[i*b.width:][:b.width], 1/units[i]
		for j, v := range section.Row(i) {
			row[j] = int16(math.Float32bits(v*inverse + magic))
		}
		clear(row[section.Cols:])
		return nil
	})
}

func (b *shorts) addProducts(ctx context.Context, dst simd.Rows[float64]) error {
	return gram.AddShorts(ctx, b.threads, dst, b.rows, b.units)
}

// Of a product, a task takes whole rows or whole columns, so no sum crosses tasks.
const taskRows, taskCols = 64, 4096

func (b *shorts) mul(ctx context.Context, z, x []float64) (err error) {
	space := scratch.Floats.Zeros(2 * b.width)
	defer scratch.Floats.Put(space)
	padded, zeros := space[:b.width], space[b.width:]
	copy(padded, x)
	for k, own := 0, z; k < len(b.sections) && err == nil; k++ {
		rows := len(b.sections[k]) / b.width
		err = parallel.For(ctx, b.threads, parallel.Chunks(rows, taskRows), func(task int) error {
			first := task * taskRows
			simd.F32.ShortDots(own[first:min(first+taskRows, rows)], b.sections[k][first*b.width:], b.width, zeros, padded)
			return nil
		})
		own = own[rows:]
	}
	for i, unit := range b.units {
		z[i] *= float64(unit)
	}
	return err
}

func (b *shorts) addTransposed(ctx context.Context, x, z []float64) error {
	space := scratch.Floats.Zeros(2*b.width + len(z))
	defer scratch.Floats.Put(space)
	sum, zeros, factors := space[:b.width], space[b.width:2*b.width], space[2*b.width:]
	for i, unit := range b.units {
		factors[i] = z[i] * float64(unit)
	}
	tasks := parallel.RoundUp(parallel.Chunks(b.width, taskCols), parallel.Threads(b.threads))
	cols := simd.F32.Padded(parallel.Chunks(b.width, tasks))
	err := parallel.For(ctx, b.threads, parallel.Chunks(b.width, cols), func(task int) error {
		first, own := task*cols, factors
		for _, section := range b.sections {
			rows := len(section) / b.width
			simd.F32.ShortAddRows(sum[first:min(first+cols, b.width)], section[first:], b.width, zeros, own[:rows])
			own = own[rows:]
		}
		return nil
	})
	floats.Add(x, sum[:len(x)])
	return err
}

func (b *shorts) release() {
	for _, section := range b.sections {
		shortPool.Put(section)
	}
}
