package awsauth

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
)

func TestPatience(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var returns time.Time
		errAway := errors.New("away")
		provider := Patient(aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
			if time.Now().Before(returns) {
				return aws.Credentials{}, errAway
			}
			return aws.Credentials{AccessKeyID: "test"}, nil
		}))
		for _, c := range []struct {
			away, within time.Duration
			outlasted    bool
		}{
			{time.Hour, 2 * time.Second, false},
			{time.Second, 2 * time.Second, true},
			{20 * time.Second, 25 * time.Second, true}, // now that it has answered
			{time.Hour, 35 * time.Second, false},
		} {
			began := time.Now()
			returns = began.Add(c.away)
			got, err := provider.Retrieve(t.Context())
			lasted := errors.As(err, new(Error)) && errors.Is(err, errAway)
			if (got.AccessKeyID == "test") != c.outlasted || lasted == c.outlasted || time.Since(began) > c.within {
				t.Errorf("away for %v: got the error %v after %v", c.away, err, time.Since(began))
			}
		}
	})
}
