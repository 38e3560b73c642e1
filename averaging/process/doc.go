// Package process runs a solver's workers in child processes of this machine.
//
// The children are copies of the running program, so they know its registered sketches and
// losses. The program calls [Serve] at the start of main, or of TestMain, which turns a child
// into a worker and does nothing in the parent:
//
//	func main() {
//		process.Serve(process.WorkerOptions{})
//
//		pool, err := process.Start(ctx, process.Options{Children: 4})
//		...
//		defer pool.Close()
//		res, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{Pool: pool})
//	}
//
// Whatever comes before Serve runs in every child too. What a child prints goes to the parent's
// standard error, and its standard input is empty.
//
// # Rows
//
// Children read stored rows for themselves, with the [linalg.Opener] that is given to Serve. On
// Linux, rows held in memory are copied to shared memory once for each solve, and all children
// map them. Elsewhere each child is sent the rows that it needs.
//
// # Failures
//
// A child that dies is not replaced, and one that is silent for Options.Timeout is killed. The
// solver gives their work to the rest, and fails at once when none is left. A busy child is not
// silent, however long its work takes.
//
// No child outlives its parent, even if that is killed. Outside Linux, a child that is
// suspended then exits when it resumes. Children ignore Ctrl-C, which is for the parent to act on.
package process
