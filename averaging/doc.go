// Package averaging is the thin layer between a solver and its workers: the [Pool]
// that carries requests, and the rules for turning the workers' answers into a step.
//
// Each of q workers draws its own sketch S, and returns the Newton direction of the
// sketched Hessian (SA)ᵀ(SA). That direction is too long on average, by a factor θ₁,
// so the mean of many tends to the Newton direction only after it is divided by
// θ₁. After a step of α times the mean, the squared error ‖A(x − x*)‖² is expected
// to be
//
//	ρ = (1 − αθ₁)² + α²(θ₂ − θ₁²)/q
//
// times what it was. [Theta1] and [Theta2] give θ₁ and θ₂ for a Gaussian sketch, and
// kernels.Theta gives them for any other.
//
// With a penalty λ, no step size removes the bias. Solving with a different penalty does,
// and a [Correction] chooses it. [Weights] combines workers whose sketches differ in size.
//
// # Settings
//
// A [Correction], a [Solver], a [Safeguard] and a [Step] are fields of a method in package
// sketchopt, and the zero value of each is the best for most problems. A correction or a step
// may be your own.
//
// # Pools
//
// Packages process, nats and lambda, under this one, run workers in child processes, on other
// machines and on AWS Lambda. For another transport, write a [Pool] that carries each request
// to a sketchopt.Worker. The solver assigns the rows to workers, and retries failed requests.
//
// The method is from Bartan and Pilanci, "Distributed Averaging Methods for
// Randomized Second Order Optimization".
package averaging
