//go:build arm64 && !purego

package simd

// Every arm64 CPU that Go runs on has NEON.

func available32() []*Kernels[float32] { return []*Kernels[float32]{portable[float32](), &neonF32} }
func available64() []*Kernels[float64] { return []*Kernels[float64]{portable[float64](), &neonF64} }
