//go:build amd64 && !purego

package simd

import "github.com/klauspost/cpuid/v2"

func available32() []*Kernels[float32] {
	avx512 := avx512F32
	if !cpuid.CPU.Supports(cpuid.AVX512BW, cpuid.AVX512VNNI) {
		avx512.pairTile, avx512.roundPairs, avx512.shortDots, avx512.shortAddRows = nil, nil, nil, nil
	}
	return supported(&avx2F32, &avx512)
}

func available64() []*Kernels[float64] { return supported(&avx2F64, &avx512F64) }

// supported lists the kernels that this CPU can run, lowest first.
func supported[T Float](avx2, avx512 *Kernels[T]) []*Kernels[T] {
	kernels := []*Kernels[T]{portable[T](), avx2, avx512}
	switch {
	case !cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3):
		return kernels[:1]
	case !cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL, cpuid.BMI2):
		return kernels[:2]
	}
	return kernels
}
