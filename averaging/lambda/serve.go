package lambda

import (
	"context"
	"fmt"
	"os"

	"github.com/aws/aws-lambda-go/lambda"
	"github.com/aws/aws-lambda-go/lambdacontext"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/host"
	"github.com/sketchopt/sketchopt/linalg"
)

// WorkerOptions say what a function may read. One of the two must be set.
type WorkerOptions struct {
	// Opener opens stored rows, as dataset.Under does. Nil refuses them all.
	Opener linalg.Opener
	// Staging is that of the pools that call the function, or a folder above theirs.
	Staging Staging
}

// Serve makes this program a Lambda function that answers a [Pool]. Call it from main, once the
// program's own types are registered. It returns only if it cannot start. It holds Go's soft memory
// limit, and the work that it accepts, to nine tenths of the function's memory.
func Serve(opts WorkerOptions) error {
	stage, err := newStage(opts.Staging)
	switch {
	case err != nil:
		return fmt.Errorf("lambda: %w", err)
	case opts.Opener == nil && stage == nil:
		return fault.Input("lambda: a function with neither an Opener nor a staging prefix could read no rows")
	case os.Getenv("AWS_LAMBDA_RUNTIME_API") == "":
		return fault.Input("lambda: AWS_LAMBDA_RUNTIME_API is not set: this program runs only on AWS Lambda or its emulator")
	}
	if megabytes := lambdacontext.MemoryLimitInMB; megabytes > 0 {
		memory.Confine(float64(megabytes)*(1<<20), "the function's memory leaves")
	}
	memory.LimitGarbage()
	worker := host.New(host.Config{
		Opener: opts.Opener,
		Fetch: func(ctx context.Context, address string) ([]byte, func(), error) {
			data, err := stage.get(ctx, address, int(memory.Room()))
			return data, func() {}, err
		},
	})
	lambda.Start(&handler{handle: worker.Handle, stage: stage})
	return worker.Close()
}
