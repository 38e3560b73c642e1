package sketching

// These are the inverse moments of sketches. For an n × d matrix U with orthonormal columns and a
// sketch S of m rows, E[(UᵀSᵀSU)⁻ᵏ] = θₖ·I.

// MinRows returns the smallest m for which a sketch has a θ₂.
func MinRows(d int) int { return d + 4 }

// GaussianTheta returns θ₁ and θ₂ of a Gaussian sketch. They also hold for the SJLT,
// and roughly for sampling with replacement.
func GaussianTheta(rows, cols int) (theta1, theta2 float64) {
	m, d := float64(rows), float64(cols)
	return m / (m - d - 1), m * m * (m - 1) / ((m - d) * (m - d - 1) * (m - d - 3))
}

// OrthogonalTheta returns θ₁ and θ₂ of a sketch whose rows are some of the total rows
// of a random orthogonal matrix, scaled. They also hold for the Hadamard sketch,
// and roughly for sampling without replacement.
func OrthogonalTheta(rows, total, cols int) (theta1, theta2 float64) {
	if rows >= total {
		return 1, 1
	}
	m, n, d := float64(rows), float64(total), float64(cols)
	k := n - m
	spread := k * ((k+1)*(m-1) + d*(m-d-2) + 2) / ((m - d) * (m - d - 1) * (m - d - 3))
	return m / n * (n - d - 1) / (m - d - 1), m * m / (n * n) * (1 + 2*k/(m-d-1) + spread)
}
