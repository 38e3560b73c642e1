package host_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"io/fs"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/sketchopt/sketchopt/internal/dist/host"
	"github.com/sketchopt/sketchopt/internal/dist/registry"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

func status(t *testing.T, h *host.Host, m wire.Message) (s wire.Status) {
	t.Helper()
	reply, err := h.Handle(t.Context(), wire.Encode(m))
	if err == nil {
		err = wire.Decode(&s, reply)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func order(t *testing.T, job wire.Job, request *wire.Request) *wire.Order {
	t.Helper()
	job.Solve = "solve"
	text, err := json.Marshal(job)
	if err != nil {
		t.Fatal(err)
	}
	if request == nil {
		return &wire.Order{Job: text}
	}
	return &wire.Order{Job: text, Request: wire.Encode(request)}
}

// send gives a host two rows of one column, whose parcel claims a width. It returns their run.
func send(t *testing.T, h *host.Host, width int) []wire.Run {
	a, err := linalg.NewCSR(2, 1, []int{0, 1, 1}, []int{0}, []float64{1})
	if err != nil {
		t.Fatal(err)
	}
	rows := linalg.RowBlock{Features: a, Targets: []float64{1, 2}}
	for id, p := range []rowset.Parcel{rowset.PackFeatures(rows, 0, 2), rowset.PackTargets(rows, 0, 2)} {
		var b bytes.Buffer
		if err := p.Write(t.Context(), &b); err != nil {
			t.Fatal(err)
		}
		if id == 0 {
			binary.NativeEndian.PutUint64(b.Bytes()[16:], uint64(width))
		}
		if s := status(t, h, &wire.Piece{Solve: []byte("solve"), ID: id, Size: b.Len(), Data: b.Bytes()}); s.Count != b.Len() {
			t.Fatalf("%+v", s)
		}
	}
	return []wire.Run{{Targets: wire.Parcel{ID: 1}}}
}

// Go cannot recover from a lack of memory, so a claim must be refused before it is acted on.
func TestHugeClaimsGetAnErrorReply(t *testing.T) {
	const huge = min(1<<50, math.MaxInt/2)
	hybrid, err := registry.Name(kernels.Hybrid{Sample: huge})
	if err != nil {
		t.Fatal(err)
	}
	for want, claim := range map[string]struct{ rows, cols, width, sketchRows int }{
		"its columns":       {2, huge, huge, 8},
		"other columns":     {2, 1, huge, 8},
		"lacks some rows":   {huge, 1, 1, 8},
		"a worker's sketch": {2, 1, 1, huge},
	} {
		h, ones := host.New(host.Config{}), []float64{1, 1}
		job := wire.Job{Rows: claim.rows, Cols: claim.cols, Columns: []int{0}, Sketch: hybrid, Runs: send(t, h, claim.width)}
		s := status(t, h, order(t, job, &wire.Request{
			Op: wire.Direction, End: claim.rows, Total: claim.rows, SketchRows: claim.sketchRows, Shift: ones, Scale: ones, X: ones[:1], Spread: ones[:1],
		}))
		if err := h.Close(); err != nil || s.Code < wire.Unable || !strings.Contains(string(s.Text), want) {
			t.Errorf("got %q and %v, want an error that mentions %q", s.Text, err, want)
		}
	}
}

// held is an Opener that says when it is called, and then waits.
type held chan struct{}

func (h held) Open(context.Context, linalg.Part) (linalg.StoredRows, error) {
	h <- struct{}{}
	<-h
	return nil, fs.ErrNotExist
}

func TestTheEndOfASolveFreesItsRowsAndWaitsForNoOther(t *testing.T) {
	opener := make(held)
	h := host.New(host.Config{Opener: opener})
	runs := send(t, h, 1)
	var other sync.WaitGroup
	other.Go(func() {
		status(t, h, order(t, wire.Job{Worker: 1, Runs: []wire.Run{{Part: &linalg.Part{}}}}, &wire.Request{}))
	})
	<-opener
	status(t, h, order(t, wire.Job{}, nil))
	close(opener)
	other.Wait()
	if s := status(t, h, order(t, wire.Job{Cols: 1, Runs: runs}, &wire.Request{})); s.Code != wire.Missing || h.Close() != nil {
		t.Errorf("got %+v, want the rows to be missing", s)
	}
}
