// Package awsauth rides out a passing failure to get AWS credentials, which the SDK does not retry.
package awsauth

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

const (
	// A provider that has never answered probably has nothing to give, so it gets less time.
	firstPatience, renewalPatience = 1500 * time.Millisecond, 30 * time.Second
	firstPause, longestPause       = 50 * time.Millisecond, 2 * time.Second
	// leastTries lets one slow failure pass too.
	leastTries = 2
)

// An Error is a failure that has lasted. The SDK has no type for one.
type Error struct{ error }

func (e Error) Unwrap() error { return e.error }

// Patient returns a provider that asks another again when it fails. Nil, which is anonymous, stays so.
func Patient(provider aws.CredentialsProvider) aws.CredentialsProvider {
	if provider == nil {
		return nil
	}
	return &patient{provider: provider}
}

type patient struct {
	provider aws.CredentialsProvider
	answered atomic.Bool
}

func (p *patient) Retrieve(ctx context.Context) (aws.Credentials, error) {
	began, patience := time.Now(), firstPatience
	if p.answered.Load() {
		patience = renewalPatience
	}
	for tries, pause := 1, firstPause; ; tries, pause = tries+1, min(2*pause, longestPause) {
		credentials, err := p.provider.Retrieve(ctx)
		if err == nil {
			p.answered.Store(true)
			return credentials, nil
		}
		if tries >= leastTries && time.Since(began) >= patience {
			return credentials, Error{err}
		}
		if parallel.Sleep(ctx, pause) != nil {
			return credentials, err
		}
	}
}
