package dataset

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/sketchopt/sketchopt/internal/ingest/spool"
)

const stdinPath = "-"

// A pipe can be read only once, so it keeps what has been read for the next reader.
type pipe struct {
	source io.Reader
	// opened is nil unless the source is to be closed.
	opened *os.File
	kept   spool.Array[byte]
	// isLastPass says that no reader follows the current one.
	isLastPass, ended bool
}

func newPipe(source io.Reader, opened *os.File) *pipe {
	const onHeap = 16 << 20
	return &pipe{source: source, opened: opened, kept: spool.Array[byte]{Budget: spool.NewBudget(onHeap)}}
}

func (*pipe) readAt(context.Context, []byte, int64) error { return errors.ErrUnsupported }
func (*pipe) check(context.Context) error                 { return nil }
func (*pipe) stamp([]byte) (string, error)                { return "", nil }

// reader starts from the top, and ends any earlier reader.
func (p *pipe) reader(ctx context.Context) io.Reader {
	return io.MultiReader(io.NewSectionReader(&p.kept, 0, int64(p.kept.Len())), unread{ctx, p})
}

type unread struct {
	ctx context.Context
	*pipe
}

func (u unread) Read(dst []byte) (int, error) {
	if err := u.ctx.Err(); err != nil {
		return 0, err
	}
	// A terminal would wait for more after its end.
	if u.ended {
		return 0, io.EOF
	}
	n, err := u.source.Read(dst)
	u.ended = errors.Is(err, io.EOF)
	if !u.isLastPass {
		if err := u.kept.Append(dst[:n], 0); err != nil {
			return 0, err
		}
	}
	return n, err
}

func (p *pipe) close() {
	// Both have only been read, and a nil file may be closed.
	_ = p.kept.Release()
	_ = p.opened.Close()
}
