// Package averaging is the thin layer between a solver and its workers: the [Pool]
// that carries requests, and the rules for turning the workers' answers into a step.
//
// Each of q workers draws its own sketch S, and returns the Newton direction of the
// sketched Hessian (SA)ᵀ(SA). That direction is too long on average, by a factor θ₁,
// so the mean of many does not tend to the Newton direction until it is divided by
// θ₁. After a step of α times the mean, the squared error ‖A(x − x*)‖² is expected
// to be
//
//	ρ = (1 − αθ₁)² + α²(θ₂ − θ₁²)/q
//
// times what it was. [Theta1] and [Theta2] give a Gaussian sketch's, and kernels.Theta
// any other's.
//
// With a penalty λ no step removes the bias, but another penalty does: a [Correction]
// chooses it. [Weights] combines workers whose sketches differ in size.
//
// The method is from Bartan and Pilanci, "Distributed Averaging Methods for
// Randomized Second Order Optimization".
package averaging
