package peer

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/linalg"
)

// A Request asks a solver to solve its problem once. Tol is the solver's own tolerance.
type Request struct {
	Lambda float64 `json:"lambda"`
	// Lambdas, unless it is nil, asks for a path.
	Lambdas []float64 `json:"lambdas"`
	Tol     float64   `json:"tol"`
}

// An Answer is a solution, or else why the solver found none.
type Answer struct {
	Seconds    float64   `json:"seconds"`
	X          []float64 `json:"x"`
	Iterations int       `json:"iterations"`
	Failure    string    `json:"failure"`
}

// ErrTooSlow means that a solver was killed for passing its limit.
var ErrTooSlow = errors.New("too slow")

// Solve returns the peer's answer, if that comes within the limit.
func (p *Process) Solve(r Request, limit time.Duration) (a Answer, err error) {
	timer := time.AfterFunc(limit, func() { _ = p.cmd.Process.Kill() })
	err = p.ask(r, &a)
	if !timer.Stop() {
		err = ErrTooSlow
	}
	return a, err
}

// Save writes a problem as files of little-endian numbers. The files b and values hold
// float64, and b may have several targets for each row. A is a whole *mat.Dense, by rows, or a *linalg.CSR, which adds starts and
// columns in int32. A whole *linalg.Dense32 has the file singles in place of values. A *linalg.Coded has
// its stored values, and each stored column's levels, or −1, in int32.
func Save(dir string, a mat.Matrix, b []float64) error {
	err := write(dir, "b", b)
	if single, ok := a.(*linalg.Dense32); ok {
		return errors.Join(err, write(dir, "singles", single.RawMatrix().Data))
	}
	if coded, ok := a.(*linalg.Coded); ok {
		stored, levels := coded.RawCodes()
		counts := slices.Repeat([]int32{-1}, stored.RawMatrix().Cols)
		for k, count := range levels {
			counts[k] = int32(count)
		}
		return errors.Join(err, write(dir, "levels", counts), write(dir, "values", mat.DenseCopyOf(stored).RawMatrix().Data))
	}
	sparse, ok := a.(*linalg.CSR)
	if !ok {
		return errors.Join(err, write(dir, "values", a.(*mat.Dense).RawMatrix().Data))
	}
	starts, columns, values := sparse.RawCSR()
	return errors.Join(err, write(dir, "starts", narrowed(starts)), write(dir, "columns", narrowed(columns)), write(dir, "values", values))
}

// SaveExtras adds the file offsets, unless they are nil, and an empty one named intercept if one is to be fitted.
func SaveExtras(dir string, offsets []float64, intercept bool) (err error) {
	if offsets != nil {
		err = write(dir, "offsets", offsets)
	}
	if intercept {
		err = errors.Join(err, write[float64](dir, "intercept", nil))
	}
	return err
}

func narrowed(indices []int) []int32 {
	narrow := make([]int32, len(indices))
	for i, index := range indices {
		narrow[i] = int32(index)
	}
	return narrow
}

func write[T int32 | float32 | float64](dir, name string, numbers []T) error {
	file, err := os.Create(filepath.Join(dir, name))
	if err != nil {
		return err
	}
	for chunk := range slices.Chunk(numbers, 1<<16) { // binary.Write copies what it is given
		if err == nil {
			err = binary.Write(file, binary.LittleEndian, chunk)
		}
	}
	// Unflushed pages would be written back during a timing.
	return errors.Join(err, file.Sync(), file.Close())
}
