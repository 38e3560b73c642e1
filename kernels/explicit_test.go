package kernels_test

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// A kind is a sketch, and its matrix written out entry by entry from the definition.
type kind struct {
	name     string
	sketch   kernels.Sketch
	explicit func(m, n int, seed uint64) *mat.Dense
}

var kinds = []kind{
	{"sjlt", sjlt.Sketch{}, explicitSJLT(8)},
	{"sjlt-3", sjlt.Sketch{Nonzeros: 3}, explicitSJLT(3)},
	{"hadamard", kernels.Hadamard{}, explicitHadamard},
	{"gaussian", kernels.Gaussian{}, explicitGaussian},
	{"uniform", kernels.Uniform{}, explicitUniform(rng.Stream.Subset)},
	{"uniform-replace", kernels.Uniform{Replace: true}, explicitUniform(rng.Stream.Sample)},
	{"hybrid-sjlt", kernels.Hybrid{}, explicitHybrid(explicitSJLT(8))},
	{"hybrid-gaussian", kernels.Hybrid{Second: kernels.Gaussian{}}, explicitHybrid(explicitGaussian)},
}

func explicitSJLT(most int) func(m, n int, seed uint64) *mat.Dense {
	return func(m, n int, seed uint64) *mat.Dense {
		nonzeros := min(most, m)
		s, words := mat.NewDense(m, n, nil), make([]uint32, n*nonzeros)
		rng.New(seed, rng.SJLT, 0).Words(words, 0)
		for w, word := range words {
			section := w % nonzeros
			first, end := section*m/nonzeros, (section+1)*m/nonzeros
			row := first + int(float64(word)/(1<<32)*float64(end-first))
			s.Set(row, w/nonzeros, math.Pow(-1, float64(word%2))/math.Sqrt(float64(nonzeros)))
		}
		return s
	}
}

func explicitHadamard(m, n int, seed uint64) *mat.Dense {
	order := 1
	for order < n {
		order *= 2
	}
	s, signs := mat.NewDense(m, n, nil), make([]float64, n)
	rng.New(seed, rng.HadamardSigns, 0).Signs(signs, 0)
	for i, row := range rng.New(seed, rng.HadamardRows, 0).Subset(m, order) {
		for j, sign := range signs {
			s.Set(i, j, float64(1-2*(bits.OnesCount(uint(row&j))%2))*sign/math.Sqrt(float64(m)))
		}
	}
	return s
}

func explicitGaussian(m, n int, seed uint64) *mat.Dense {
	s := mat.NewDense(m, n, nil)
	for i := range m {
		rng.New(seed, rng.Gaussian, i).Normals(s.RawRowView(i), 0, make([]uint32, n+2))
	}
	s.Scale(1/math.Sqrt(float64(m)), s)
	return s
}

func explicitUniform(draw func(rng.Stream, int, int) []int) func(m, n int, seed uint64) *mat.Dense {
	return func(m, n int, seed uint64) *mat.Dense {
		s := mat.NewDense(m, n, nil)
		for i, j := range draw(rng.New(seed, rng.Uniform, 0), m, n) {
			s.Set(i, j, math.Sqrt(float64(n)/float64(m)))
		}
		return s
	}
}

func explicitHybrid(second func(m, n int, seed uint64) *mat.Dense) func(m, n int, seed uint64) *mat.Dense {
	return func(m, n int, seed uint64) *mat.Dense {
		sampled := min(8*m, n)
		first := explicitUniform(rng.Stream.Subset)(sampled, n, rng.Derive(seed, 0, 0))
		return mattest.Product(second(m, sampled, rng.Derive(seed, 0, 1)), first)
	}
}
