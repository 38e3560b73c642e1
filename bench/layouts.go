package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/fwht"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

func layoutsCommand() *cobra.Command {
	var s session
	cmd := s.matchCommand("layouts", "Hold the kernels on every layout, and the truncated SVD, to their targets", layoutCases)
	cmd.Flags().StringVar(&s.python, "python", "python3", "a Python that has SciPy and scikit-learn")
	cmd.Flags().StringVar(&s.data, "data", "", "the folder of the texts, as for families")
	s.addPeerFlag(cmd)
	return cmd
}

func layoutCases() []solverCase {
	cases := []solverCase{{"lstsq", playLayouts}}
	for _, order := range []string{"rows", "columns"} {
		cases = append(cases,
			solverCase{"sjlt float64 by " + order, func(m *match) error { return playSJLT[float64](m, order) }},
			solverCase{"sjlt float32 by " + order, func(m *match) error { return playSJLT[float32](m, order) }},
		)
	}
	return append(cases, []solverCase{
		{"sjlt of CSR", func(m *match) error { return playCSR(m, "sparse sjlt", 6000, sjlt.Sketch{}) }},
		{"gaussian of CSR", func(m *match) error { return playCSR(m, "sparse drawn", 200, kernels.Gaussian{}) }},
		{"hadamard", playHadamard},
		{"gaussian, 16 columns", playNarrowGaussian},
		{"transform float32", playTransform[float32]},
		{"transform float64", playTransform[float64]},
		{"rotations of 768", func(m *match) error { return playRotations(m, 768) }},
		{"rotations of 1536", func(m *match) error { return playRotations(m, 1536) }},
		{"svd, dense", playDenseSVD},
		{"svd, texts", playTextSVD},
	}...)
}

// byCPU chooses between the targets of two instruction sets.
func byCPU(avx2, avx512 float64) float64 {
	if simd.F64.Name == "avx512" {
		return avx512
	}
	return avx2
}

// raceKernel times our contenders, ours first, and the peers that can do the task.
func (m *match) raceKernel(task peer.Task, own ...contender) error {
	if m.peers == nil {
		if err := m.inviteKernelPeers(); err != nil {
			return err
		}
	}
	m.result.Rows, m.result.Cols, m.entrants = task.Rows, task.Cols, m.withPeers(task, own...)
	return m.race()
}

// sketchEntrant applies a sketch of that many rows, into one result each time.
func sketchEntrant(s kernels.Sketch, size int, a mat.Matrix) contender {
	_, cols := a.Dims()
	dst := mat.NewDense(size, cols, nil)
	return contender{ours, func(ctx context.Context) (outcome, error) {
		return timed(func() error {
			dst.Zero()
			return s.AddTo(ctx, dst, a, linalg.SketchParams{Rows: size})
		})
	}}
}

// raceTall sketches the tall matrix, and holds that to so many reads of it.
func raceTall[T simd.Float](m *match, kernel, order string, s kernels.Sketch, reads float64) error {
	task := peer.Task{Kernel: kernel, Type: fmt.Sprintf("%T", T(0)), Rows: 250_000 / m.shrink, Cols: 500, Size: 6000 / m.shrink, Order: order}
	data := peer.Random[T](task.Rows * task.Cols)
	a := denseOf(task.Rows, task.Cols, data)
	if order == "columns" {
		a = denseOf(task.Cols, task.Rows, data).T()
	}
	if err := m.raceKernel(task, sketchEntrant(s, task.Size, a), readLimit(data)); err != nil {
		return err
	}
	m.hold(target{Name: "time", Unit: " reads", Value: m.result.Entries[0].Seconds / m.fastest(oneRead), Bound: reads})
	return nil
}

func denseOf[T simd.Float](rows, cols int, data []T) mat.Matrix {
	if singles, ok := any(data).([]float32); ok {
		return linalg.NewDense32(rows, cols, singles)
	}
	return mat.NewDense(rows, cols, scratch.As[float64](data))
}

func playSJLT[T simd.Float](m *match, order string) error {
	if err := raceTall[T](m, "sjlt", order, sjlt.Sketch{}, byCPU(4, 2.5)); err != nil {
		return err
	}
	m.holdSpeed("RandBLAS", "RandBLAS", 3)
	return nil
}

func playHadamard(m *match) error {
	return raceTall[float64](m, "hadamard", "rows", kernels.Hadamard{}, byCPU(4, 3))
}

func playCSR(m *match, kernel string, size int, s kernels.Sketch) error {
	task := peer.Task{Kernel: kernel, Type: "float64", Rows: 1_000_000 / m.shrink, Cols: 2000, Size: max(size/m.shrink, 8)}
	const section = 2000 / peer.SparseEntries
	starts, columns, rnd := make([]int, task.Rows+1), make([]int, task.Rows*peer.SparseEntries), rand.New(rand.NewPCG(matrixSeed, 0))
	for e := range columns {
		columns[e], starts[e/peer.SparseEntries+1] = e%peer.SparseEntries*section+rnd.IntN(section), e+1
	}
	a, err := linalg.NewCSR(task.Rows, task.Cols, starts, columns, peer.Random[float64](len(columns)))
	if err == nil {
		limit := peakLimit[float64](float64(len(columns))*float64(task.Size), runtime.GOMAXPROCS(0))
		if _, isSJLT := s.(sjlt.Sketch); isSJLT {
			limit = readLimit(peer.Random[float64](2 * len(columns))) // as many bytes as the entries have
		}
		err = m.raceKernel(task, sketchEntrant(s, task.Size, a), limit)
	}
	if err == nil {
		m.holdSpeed("NumPy/SciPy", "SciPy", 3)
	}
	return err
}

func playNarrowGaussian(m *match) error {
	task := peer.Task{Kernel: "drawn", Type: "float64", Rows: 2_000_000 / m.shrink, Cols: 16, Size: 200}
	peak := peakLimit[float64](float64(task.Rows)*float64(task.Cols*task.Size), runtime.GOMAXPROCS(0))
	if err := m.raceKernel(task, sketchEntrant(kernels.Gaussian{}, task.Size, random(task.Rows, task.Cols)), peak); err != nil {
		return err
	}
	m.holdSpeed("NumPy", "NumPy", 4)
	return nil
}

// playTransform races each length, and keeps the geometric mean of each contender's times.
func playTransform[T simd.Float](m *match) error {
	var means []entry
	lengths := 0.0
	for n := 1 << 10; n <= 1<<20/m.shrink; n, lengths = 2*n, lengths+1 {
		c := transformCase[T](n, m.shrink)
		own := c.setUp()
		m.result.Entries = nil
		if err := m.raceKernel(c.task, own[1], own[0]); err != nil {
			return err
		}
		means = append(means, make([]entry, len(m.result.Entries)-len(means))...)
		for i, e := range m.result.Entries {
			means[i].Name, means[i].How = e.Name, "geometric mean"
			means[i].Seconds += math.Log(e.Seconds / float64(c.task.Repeats))
		}
	}
	for i := range means {
		means[i].Seconds = math.Exp(means[i].Seconds / lengths)
	}
	m.result.Entries = means
	m.holdSpeed("FFHT", "FFHT", byCPU(1.5, 2.5))
	return nil
}

func playRotations(m *match, dim int) error {
	task := peer.Task{Kernel: "rotations", Type: "float32", Rows: 100_000 / m.shrink, Cols: dim}
	r, x, y := fwht.NewRotation[float32](dim, 1), peer.Random[float32](task.Rows*dim), make([]float32, task.Rows*dim)
	err := m.raceKernel(task, local(ours, func() { r.ApplyBatch(y, x, 0) }), local("in place", func() { r.ApplyBatch(x, x, 0) }), readLimit(x))
	if err != nil {
		return err
	}
	m.holdSpeed("Weaviate", "Weaviate", 2)
	m.holdSpeed("RaBitQ", "RaBitQ-Library", 2)
	return nil
}
