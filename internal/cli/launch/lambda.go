package launch

import (
	"context"

	"github.com/aws/aws-sdk-go-v2/config"
	awslambda "github.com/aws/aws-sdk-go-v2/service/lambda"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/averaging/lambda"
	"github.com/sketchopt/sketchopt/internal/base/fault"
)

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
