// Package solve holds the solvers, as the coordinator runs them. They reach the data
// only through a pool of workers, and know no transport.
//
//	newton.go   Newton and IHS: new sketches in each round
//	descend.go  Newton with a Hessian of the coordinator's, as direct has for other losses
//	careful.go  Newton in twice the precision, where those meet rounding or find no minimum
//	oneshot.go  one sketched solution from each worker, or in stack.go one from all the shards' sketches
//	pcg.go      PCG and direct: one factor, for refine.go and its conjugate gradients in cg.go
//	path.go     the centrings of a barrier method
//	small.go    least squares on a few rows, and in wide.go on fewer rows than columns
//
// All but the last share three things. A crew puts questions to the workers. Its frame centres
// and scales the columns. A draw is a stand-in for the Hessian at one point, and turns a gradient
// into a direction.
//
// Dependent columns are left to leastnorm.go, which finishes any solver's solution.
package solve
