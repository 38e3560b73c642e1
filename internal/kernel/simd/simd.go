// Package simd holds the micro-kernels: assembly for AVX2, AVX-512 and NEON, a
// portable twin of each, and the choice between them.
//
// The choice is the best that the CPU can run, unless the environment variable
// SKETCHOPT_CPU names another that it can: generic (the twins), avx2, avx512 or neon.
//
// The methods of Kernels check every bound before any assembly runs. Callers keep
// each call short, because the runtime cannot preempt assembly.
package simd

import (
	"fmt"
	"os"
	"slices"
	"unsafe"
)

//go:generate go run -C ../../../asm . -dir ../internal/kernel/simd

// Float is the element type of a kernel.
type Float interface{ float32 | float64 }

// Kernels is the micro-kernels of one instruction set.
type Kernels[T Float] struct {
	// Name is generic, avx2, avx512 or neon.
	Name string
	// Lanes is the number of elements in a vector.
	Lanes int
	// TileRows and TileCols are the shape that Tile computes.
	TileRows, TileCols int
	// PanelCols is the width of the panels that GramTile reads: a multiple of both.
	PanelCols int
	// held is the most vectors that leaves transforms at once.
	held int

	leaves       func(x []T, n, ahead int)
	butterflies  func(x []T, span, count, radix int)
	multiply     func(dst, x, factors []T)
	scale        func(x []T, factor T)
	pack32       packer[T, float32]
	pack64       packer[T, float64]
	moments      func(sums, squares, peaks, rows []T)
	dots         func(z []float64, a []T, stride, cols int, shift, x []float64)
	addRows      func(sum []float64, a []T, stride, cols int, shift, r []float64)
	addRowsDots  func(sum, z []float64, a []T, stride, cols int, shift, r, x []float64)
	tile         func(c []T, stride int, alpha T, a []T, rowStep, depthStep int, b []T)
	narrowTile   func(c []T, cols int, a []T, rowStep, depthStep int, b []T, ahead []byte, eager bool)
	gramTile     func(c []T, stride, cols int, left, right []T, depth int, ahead []byte)
	pairTile     func(c []float64, stride, cols int, left, right []uint32, depth int, ahead []byte)
	roundPairs   func(dst []uint32, panel, factors []float32)
	shortDots    func(z []float64, a []int16, stride, cols int, shift, x []float64)
	shortAddRows func(sum []float64, a []int16, stride, cols int, shift, r []float64)
	scatter      func(out []float64, src []T, stride, rows int, shift, scale []float64, words, bounds []uint32, ahead []byte, aheadStep int)
	eights       func(dst []float64, dstStride int, src []T, stride int, shift, scale, signs []float64)
	gather       func(out, rows []float64, stride, width int, mask uint64, picks []uint32, factors []float64)
	philox       func(dst []uint32, key, stream, counter uint64)
	normals      func(dst []T, words []uint32)

	scaledLeaves      func(dst, x, factors []T, n int, ahead []T)
	scaledButterflies func(x, factors []T, span, count, radix int)

	packColumns32 columnPacker[T, float32]
	packColumns64 columnPacker[T, float64]
	columnDots    func(z []float64, a []T, stride, ahead int, shift, x []float64)
	columnAddRows func(sum []float64, a []T, stride int, shift, r []float64)

	sparseDots    func(z []T, stride, width int, starts, columns []int, values, x []T)
	sparseAddRows func(sum []T, stride, width int, starts, columns []int, values, r []T)

	exp          func(dst, x []float64)
	expRemainder func(dst, remainders, x []float64)
	log          func(dst, x []float64)
	crossEntropy func(values, slopes, curvatures, margins, targets []float64, one, others float64)
	divergence   func(values, slopes, means, margins, targets []float64)
	rescale      func(dst, x []float64, shift, scale float64)
	weigh        func(z, curvatures, values, slopes, weights, sums []float64, intercept float64)

	twofoldDots    func(zHigh, zLow, a []float64, stride, cols int, xHigh, xLow []float64)
	twofoldAddRows func(sumHigh, sumLow, a []float64, stride, cols int, rHigh, rLow []float64)
	twofoldSlopes  func(zHigh, zLow []float64, cHigh, cLow, unit float64, b, weights []float64) (high, low, squares float64)
}

// F32 and F64 are the best kernels that the CPU and SKETCHOPT_CPU allow.
var (
	F32 = choose(available32(), os.Getenv(capVariable))
	F64 = choose(available64(), os.Getenv(capVariable))
)

// For returns F32 or F64.
func For[T Float]() *Kernels[T] {
	if k, ok := any(F32).(*Kernels[T]); ok {
		return k
	}
	return any(F64).(*Kernels[T])
}

const capVariable = "SKETCHOPT_CPU"

// names lists the instruction sets of every architecture, so that one setting can
// serve machines of several kinds.
var names = []string{"generic", "avx2", "avx512", "neon"}

// CheckEnvironment reports a value of SKETCHOPT_CPU that names no instruction set.
func CheckEnvironment() error {
	if v := os.Getenv(capVariable); v != "" && !slices.Contains(names, v) {
		return fmt.Errorf("%s is %q; want one of %q", capVariable, v, names)
	}
	return nil
}

// choose returns the kernels of that name, or else the best, which are listed last.
func choose[T Float](kernels []*Kernels[T], name string) *Kernels[T] {
	for _, k := range kernels {
		if k.Name == name {
			return k
		}
	}
	return kernels[len(kernels)-1]
}

func portable[T Float]() *Kernels[T] {
	return &Kernels[T]{
		Name: "generic", Lanes: portableLanes, TileRows: portableLanes, TileCols: portableLanes, PanelCols: portableLanes, held: MaxRadix,
		leaves: leavesGo[T], butterflies: butterfliesGo[T], multiply: multiplyGo[T], scale: scaleGo[T],
		pack32: packGo[T, float32], pack64: packGo[T, float64], moments: momentsGo[T],
		dots: dotsGo[T], addRows: addRowsGo[T], addRowsDots: addRowsDotsGo[T],
		tile: tileGo[T], narrowTile: narrowTileGo[T], gramTile: gramTileGo[T], pairTile: pairTileGo, roundPairs: roundPairsGo,
		shortDots: dotsGo[int16], shortAddRows: addRowsGo[int16],
		scatter: scatterGo[T], eights: eightsGo[T], gather: gatherGo,
		scaledLeaves: scaledLeavesGo[T], scaledButterflies: scaledButterfliesGo[T],
		packColumns32: packColumnsGo[T, float32], packColumns64: packColumnsGo[T, float64], columnDots: columnDotsGo[T], columnAddRows: columnAddRowsGo[T],
		philox: philoxGo, normals: normalsGo[T],
		sparseDots: sparseDotsGo[T], sparseAddRows: sparseAddRowsGo[T],
		exp: expGo, expRemainder: expRemainderGo, log: logGo, crossEntropy: crossEntropyGo, divergence: divergenceGo, rescale: rescaleGo, weigh: weighGo,
		twofoldDots: twofoldDotsGo, twofoldAddRows: twofoldAddRowsGo, twofoldSlopes: twofoldSlopesGo,
	}
}

// portableLanes gives the twins the same padded layouts as the assembly.
const portableLanes = 4

// Padded rounds n up to whole vectors.
func (k *Kernels[T]) Padded(n int) int { return (n + k.Lanes - 1) &^ (k.Lanes - 1) }

// doubleLanes is the number of float64 in a vector, for the kernels that compute in those.
func (k *Kernels[T]) doubleLanes() int {
	if k.Name == "generic" {
		return portableLanes
	}
	return k.Lanes * int(unsafe.Sizeof(T(0))) / 8
}

// require panics if a caller broke a kernel's contract.
func require(ok bool, kernel string) {
	if !ok {
		panic("simd: bad operands for " + kernel)
	}
}

// holds reports whether x has room for that many rows of cols elements.
func holds[T any](x []T, stride, rows, cols int) bool {
	return stride >= 0 && rows >= 0 && cols >= 0 && (rows == 0 || len(x) >= (rows-1)*stride+cols)
}

func isPowerOfTwo(n int) bool { return n > 0 && n&(n-1) == 0 }
