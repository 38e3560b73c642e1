// Package averaging is the thin layer between a solver and its workers: the [Pool]
// that carries requests, and the rules for turning the workers' mean into a step.
//
// Each of q workers draws its own sketch S, and returns the Newton direction of the
// sketched Hessian (SA)ᵀ(SA). That direction is too long on average, by a factor θ₁,
// so the mean of many does not tend to the Newton direction until it is divided by
// θ₁. After a step of α times the mean, the squared error ‖A(x − x*)‖² is expected
// to be
//
//	ρ = (1 − αθ₁)² + α²(θ₂ − θ₁²)/q
//
// times what it was. kernels.Theta gives θ₁ and θ₂.
//
// The method is from Bartan and Pilanci, "Distributed Averaging Methods for
// Randomized Second Order Optimization".
package averaging
