//go:build !openblas

package linalg

import "gonum.org/v1/gonum/mat"

func symmetricOperator(a mat.Symmetric, threads int) Operator { return denseOperator(a, threads) }
