package lambda

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/lambda"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/awsauth"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// Options are the settings of a [Pool]. The zero value suits rows that are in S3.
type Options struct {
	// Staging lets the pool solve on rows held in memory, and carries large messages.
	Staging Staging

	// Timeout is the longest wait for one invocation, after which a solver tries another.
	// Zero means 16 minutes, a little more than a function may run.
	Timeout time.Duration

	// Patience is how long Lambda may throttle every call before the solve ends. Time in
	// which it is running another of the pool's calls does not count. Zero means a minute.
	Patience time.Duration
}

// A Pool is an averaging.Pool whose workers are invocations of a function that runs [Serve].
// Several solves may use it at once, and it needs no closing.
type Pool struct {
	withTraits
	client      *lambda.Client
	credentials aws.CredentialsProvider
	function    string
	timeout     time.Duration
	throttle    *throttle
	stage       *stage // nil if there is no Staging
}

type withTraits = remote.WithTraits

// NewPool returns the pool of a function, which is given by its name or ARN, with a version or alias
// if need be. It makes no call, so a function that is missing shows in the first solve.
func NewPool(client *lambda.Client, function string, opts Options) (*Pool, error) {
	switch {
	case client == nil:
		return nil, fault.Input("lambda: the client is nil")
	case function == "":
		return nil, fault.Input("lambda: the function has no name")
	case client.Options().Region == "":
		return nil, fault.Input("lambda: no AWS region is set: set AWS_REGION to that of function %s", function)
	case opts.Timeout < 0 || opts.Patience < 0:
		return nil, fault.Input("lambda: Timeout is %v and Patience %v, but neither may be negative", opts.Timeout, opts.Patience)
	}
	stage, err := newStage(opts.Staging)
	if err != nil {
		return nil, fmt.Errorf("lambda: %w", err)
	}
	return &Pool{
		withTraits:  remote.With(remote.Traits{Depot: stage}),
		client:      client,
		credentials: awsauth.Patient(client.Options().Credentials),
		function:    function,
		timeout:     cmp.Or(opts.Timeout, 16*time.Minute),
		throttle:    newThrottle(cmp.Or(opts.Patience, time.Minute)),
		stage:       stage,
	}, nil
}

// Call implements averaging.Pool. Lambda picks the instance, whatever the worker's number.
// An invocation cannot be recalled: when ctx is done Call returns, and the function runs on.
func (p *Pool) Call(ctx context.Context, _ int, request []byte) ([]byte, error) {
	reply, err := p.call(ctx, request)
	switch {
	case err == nil:
		return reply, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	return nil, fmt.Errorf("lambda: function %s: %w", p.function, err)
}

func (p *Pool) call(ctx context.Context, request []byte) ([]byte, error) {
	e := event{Version: version}
	switch {
	case len(request) <= maxData:
		e.Request = request
	case p.stage == nil:
		return nil, fault.Input("a request of %.1f MB is more than the %.1f MB that fit in an invocation: "+
			"%s, so that it can go through S3", float64(len(request))/1e6, maxData/1e6, giveStaging)
	default:
		e.RequestAt = p.stage.newAddress()
		if err := p.stage.putBytes(ctx, e.RequestAt, request); err != nil {
			return nil, err
		}
		defer p.stage.remove(ctx, e.RequestAt)
	}
	if p.stage != nil {
		e.ReplyAt = p.stage.newAddress()
	}

	first, err := p.invoke(ctx, e)
	if err != nil {
		return nil, err
	}
	var reply []byte
	switch {
	case first.Size < 0 || first.Size > wire.MaxReply:
		return nil, fmt.Errorf("a reply claims to have %d bytes", first.Size)
	case !memory.Holds(float64(first.Size) / 8): // a few bytes of a piece can stand for them all
		return nil, memory.Check("a reply", float64(first.Size)/8)
	case first.Staged && p.stage != nil:
		defer p.stage.remove(ctx, e.ReplyAt)
		reply, err = p.stage.get(ctx, e.ReplyAt, first.Size)
	default:
		reply, err = p.collect(ctx, e, first)
	}
	if err == nil && !bytes.Equal(hash(reply), first.Sum) {
		return nil, errors.New("a reply does not match its hash")
	}
	return reply, err
}

// collect returns the reply that starts in the first answer to e. It asks for one piece at a
// time, because that gives the instance which holds the reply a chance to be asked.
func (p *Pool) collect(ctx context.Context, e event, first answer) ([]byte, error) {
	e.ReplyAt, e.Sum = "", first.Sum
	reply := make([]byte, 0, min(first.Size, 4*maxData))
	for a := first; ; {
		var err error
		reply, err = unpack(reply, a.Piece, first.Size)
		switch {
		case err != nil || len(reply) == first.Size:
			return reply, err
		case len(reply) == e.Offset:
			return nil, errPiece
		}
		e.Offset = len(reply)
		a, err = p.invoke(ctx, e)
		if err != nil {
			return nil, err
		}
		if !bytes.Equal(a.Sum, first.Sum) {
			return nil, fmt.Errorf("two instances gave different replies to one request, so their pieces cannot be joined: "+
				"%s, so that a reply travels whole", giveStaging)
		}
	}
}
