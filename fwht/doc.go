// Package fwht computes the fast Walsh-Hadamard transform of plain slices, and the
// random rotations that are built from it. It uses AVX2, AVX-512 or NEON where the
// CPU has them, and every CPU, build and thread count gives the same bits.
//
// [Transform] is the bare transform of one vector. [TransformWith] normalises it,
// takes a batch of vectors, and uses threads.
//
// A [Rotation] spreads any vector evenly over its coordinates and keeps inner
// products, which is what quantisers for vector search need. It takes any dimension,
// and can reduce it.
//
//	r := fwht.NewRotation[float32](768, seed)
//	r.Apply(query, query)
//	r.ApplyBatch(vectors, vectors, 0) // one after another, on all cores
//
// No slice needs alignment. Wrong lengths cause a panic before anything is written.
package fwht
