// Package awstest runs an S3 server and a Lambda function on loopback.
package awstest

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
)

const region, dummyKey = "us-east-1", "test"

var dummy = credentials.NewStaticCredentialsProvider(dummyKey, dummyKey, "")

// Flaky returns dummy credentials from a provider that fails every other time, starting with the first.
func Flaky() aws.CredentialsProvider {
	var calls atomic.Int64
	return aws.CredentialsProviderFunc(func(ctx context.Context) (aws.Credentials, error) {
		if calls.Add(1)%2 == 1 {
			return aws.Credentials{}, errors.New("the provider is away")
		}
		return dummy.Retrieve(ctx)
	})
}

// environment returns the variables, as NAME=value, that lead the SDK's default configuration to
// s3 for S3 and to endpoint for all else, and keep it from the machine's own settings.
func environment(endpoint, s3 string) []string {
	return []string{
		"AWS_ENDPOINT_URL=" + endpoint, "AWS_ENDPOINT_URL_LAMBDA=" + endpoint, "AWS_ENDPOINT_URL_S3=" + s3,
		"AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=false", "AWS_EC2_METADATA_DISABLED=true",
		"AWS_ACCESS_KEY_ID=" + dummyKey, "AWS_SECRET_ACCESS_KEY=" + dummyKey, "AWS_SESSION_TOKEN=",
		"AWS_REGION=" + region, "AWS_PROFILE=", "AWS_DEFAULT_PROFILE=",
		"AWS_CONFIG_FILE=" + os.DevNull, "AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull,
	}
}

func setenv(t testing.TB, variables []string) {
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
}
