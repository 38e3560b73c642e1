package main

import (
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// The problems of many columns are kernel regressions, by random features.
const (
	featureRows, featureCols = 30_000, 8000
	featureVariables         = 12
	featureLambda            = 0.3
)

// shrunk returns one side of a matrix, both of whose sides shrink.
func (s *session) shrunk(n int) int {
	return max(min(n, 10), int(float64(n)/math.Sqrt(float64(s.shrink))))
}

// smoothTargets returns a noisy function of the first variables of each row.
func smoothTargets(z *mat.Dense, seed uint64) []float64 {
	rows, _ := z.Dims()
	b := mattest.Normals(seed, rows)
	for i, noise := range b {
		b[i] = math.Sin(z.At(i, 0)) + z.At(i, 1)*z.At(i, 2)/2 + noise/10
	}
	return b
}

func newFeatures(cols int) mattest.Features {
	return mattest.NewFeatures(coefficientSeed, featureVariables, cols, 1.0/6)
}

// featureProblem is ridge on random features of a few standard normal variables.
func (s *session) featureProblem() problem {
	z := mattest.Random(matrixSeed, s.shrunk(featureRows), featureVariables)
	return problem{sketchopt.LeastSquares, newFeatures(s.shrunk(featureCols)).Of(z), smoothTargets(z, noiseSeed), featureLambda}
}

// labelled returns the logistic problem whose margins are twice a problem's targets.
func (p problem) labelled() problem {
	labels, rnd := make([]float64, len(p.b)), rand.New(rand.NewPCG(noiseSeed, 1))
	for i, v := range p.b {
		if rnd.Float64() < sigmoid(2*v) {
			labels[i] = 1
		}
	}
	return problem{sketchopt.Logistic, p.a, labels, p.lambda}
}

// fashionProblem is ridge on float32 features of the first Fashion-MNIST images (Xiao, Rasul and
// Vollgraf, 2017). The target tells the first five classes from the rest.
func (s *session) fashionProblem() (problem, error) {
	const lambda = 0.1
	z, classes, err := s.readFashion(s.shrunk(featureRows))
	if err != nil {
		return problem{}, err
	}
	b := make([]float64, len(classes))
	for i, class := range classes {
		b[i] = math.Copysign(1, 4.5-float64(class))
	}
	a := mattest.NewFeatures(coefficientSeed, pixels, s.shrunk(featureCols), math.Sqrt(0.02)).Of(z)
	return problem{sketchopt.LeastSquares, narrowed(a), b, lambda}, nil
}

const pixels = 28 * 28

// readFashion returns the first images, with pixels from 0 to 1, and their classes.
func (s *session) readFashion(rows int) (*mat.Dense, []byte, error) {
	const imageHeader, labelHeader = 16, 8
	images, err := readGzip(filepath.Join(s.fashion, "train-images-idx3-ubyte.gz"), imageHeader, rows*pixels)
	if err != nil {
		return nil, nil, err
	}
	z := make([]float64, len(images))
	for e, v := range images {
		z[e] = float64(v) / math.MaxUint8
	}
	classes, err := readGzip(filepath.Join(s.fashion, "train-labels-idx1-ubyte.gz"), labelHeader, rows)
	return mat.NewDense(rows, pixels, z), classes, err
}

// readGzip returns so many bytes of a file's contents, after a header.
func readGzip(path string, header, count int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data := make([]byte, header+count)
	contents, err := gzip.NewReader(file)
	if err == nil {
		_, err = io.ReadFull(contents, data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data[header:], nil
}

func narrowed(a *mat.Dense) *linalg.Dense32 {
	rows, cols := a.Dims()
	data := make([]float32, rows*cols)
	for e, v := range a.RawMatrix().Data {
		data[e] = float32(v)
	}
	return linalg.NewDense32(rows, cols, data)
}
