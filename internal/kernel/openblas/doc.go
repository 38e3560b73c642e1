// Package openblas links OpenBLAS, through gonum/netlib, under the openblas build
// tag. It is the module's only cgo.
package openblas
