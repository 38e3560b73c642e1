package lambda

import (
	"context"
	"fmt"
	"io"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// A depot is the remote.Depot of a pool. Rows cannot be sent to an instance, because the next
// call may go to another.
type depot struct{ stage *stage }

func (d depot) Put(ctx context.Context, size int64, write func(io.Writer) error) (address string, remove func(context.Context), err error) {
	if d.stage == nil {
		return "", nil, fault.Input("lambda: the rows must be in S3: copy the files there and solve on s3://bucket/prefix/, "+
			"or %s, so that rows held in memory are uploaded", giveStaging)
	}
	if err := d.stage.checkErasable(ctx); err != nil {
		return "", nil, fmt.Errorf("lambda: %w", err)
	}
	address = d.stage.newAddress()
	if err := d.stage.put(ctx, address, size, write); err != nil {
		return "", nil, fmt.Errorf("lambda: staging the rows: %w", err)
	}
	return address, func(ctx context.Context) { d.stage.remove(ctx, address) }, nil
}
