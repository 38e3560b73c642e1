// Package launch turns the command's --on into a running pool, and is the other end of it too:
// the worker that joins a NATS server, and the child processes of either kind.
package launch

import (
	"context"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/config"
	awslambda "github.com/aws/aws-sdk-go-v2/service/lambda"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/averaging/lambda"
	"github.com/sketchopt/sketchopt/averaging/nats"
	"github.com/sketchopt/sketchopt/averaging/process"
	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// Config holds the options of a pool. Listen and Access are errors where they do not apply.
type Config struct {
	// Workers is how many processes to start on this machine. Zero means 1, but none with
	// Listen. With another's server, it is how many to give a moment to answer.
	Workers int
	// Threads are divided among those processes. Zero means GOMAXPROCS.
	Threads int
	// Roots are what those processes may read, and reach the function given to Child.
	Roots []string
	// Timeout and Patience are as in the pools' options, but a server that nobody else can
	// join has a patience of 2 s.
	Timeout, Patience time.Duration
	// Listen is the HOST:PORT at which others can join the embedded server. It needs a Token,
	// and beyond loopback a Cert.
	Listen string
	// Stage is the s3:// prefix through which a Lambda function gets rows held in memory.
	Stage string
	// Access is for another's server. The embedded one takes no Credentials or NKey.
	Access Access
	// Log, unless it is nil, is told where the server listens and when a connection changes.
	// It is called from other goroutines.
	Log func(message string)
}

// Check returns an error if on names no pool, or if some of the options do not apply to it.
func Check(on string, c Config) error {
	onLambda := strings.HasPrefix(on, lambdaScheme)
	switch {
	case c.Workers < 0 || c.Threads < 0:
		return fault.Input("%d workers and %d threads: neither may be negative", c.Workers, c.Threads)
	case on != "goroutines" && on != "processes" && on != "nats" && !isServerURL(on) && !onLambda:
		// What precedes an @ may be a password.
		return fault.Input("unknown pool %q: choose goroutines, processes, nats, nats://HOST:PORT, tls://HOST:PORT or lambda:FUNCTION",
			on[strings.LastIndex(on, "@")+1:])
	case c.Stage != "" && !onLambda:
		return fault.Input("a staging prefix applies only to Lambda")
	case c.Listen != "" && on != "nats":
		return fault.Input("only the pool nats, which embeds a server, can listen")
	case c.Access != Access{} && on != "nats" && !isServerURL(on):
		return fault.Input("the options of NATS do not apply to %s", on)
	case on == "nats":
		return checkEmbedded(c)
	}
	return nil
}

// Start returns the pool that on names, and the function that stops all that was started. The
// pool of "goroutines" is nil. A program that starts processes must first have called Child.
func Start(ctx context.Context, on string, c Config) (pool averaging.Pool, stop func(), err error) {
	if err := Check(on, c); err != nil {
		return nil, nil, err
	}
	switch function, onLambda := strings.CutPrefix(on, lambdaScheme); {
	case on == "goroutines":
		return nil, func() {}, nil
	case on == "nats":
		return startEmbedded(ctx, c)
	case isServerURL(on):
		return startRemote(ctx, on, c)
	case onLambda:
		return startLambda(ctx, function, c)
	}
	children, err := process.Start(ctx, process.Options{Children: c.Workers, Threads: c.Threads, Timeout: c.Timeout, Args: childArgs(c.Roots)})
	if err != nil {
		return nil, nil, err
	}
	return children, func() { _ = children.Close() }, nil
}

func logTo(log func(string), message string) {
	if log != nil {
		log(message)
	}
}

const lambdaScheme = "lambda:"

// startLambda uses the AWS SDK's default configuration.
func startLambda(ctx context.Context, function string, c Config) (averaging.Pool, func(), error) {
	settings, err := config.LoadDefaultConfig(ctx)
	if err != nil {
		return nil, nil, fault.Input("loading the AWS configuration: %w", err)
	}
	if settings.Region == "" {
		return nil, nil, fault.Input("the function's region is not known: set AWS_REGION")
	}
	opts := lambda.Options{Timeout: c.Timeout, Patience: c.Patience}
	if c.Stage != "" {
		// Servers other than AWS's expect the bucket in the path.
		client := s3.NewFromConfig(settings, func(o *s3.Options) { o.UsePathStyle = o.BaseEndpoint != nil })
		opts.Staging = lambda.Staging{Prefix: c.Stage, Client: client}
	}
	pool, err := lambda.NewPool(awslambda.NewFromConfig(settings), function, opts)
	if err != nil {
		return nil, nil, err
	}
	return pool, func() {}, nil
}

// rollCall is how long workers have to answer, so that a solve does not start with the first.
const rollCall = 250 * time.Millisecond

func startRemote(ctx context.Context, urls string, c Config) (averaging.Pool, func(), error) {
	pool, stop, err := dialPool(ctx, urls, c)
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, rollCall)
	defer cancel()
	_ = pool.Await(ctx, max(c.Workers, 1)) // a solve can do with fewer
	return pool, stop, nil
}

func dialPool(ctx context.Context, urls string, c Config) (pool *nats.Pool, stop func(), err error) {
	conn, err := connect(ctx, urls, c.Access, c.Log)
	if err != nil {
		return nil, nil, err
	}
	pool, err = nats.NewPool(conn, nats.Options{Prefix: c.Access.Prefix, Timeout: c.Timeout, Patience: c.Patience})
	if err != nil {
		disconnect(conn)
		return nil, nil, err
	}
	return pool, func() {
		_ = pool.Close()
		disconnect(conn)
	}, nil
}
