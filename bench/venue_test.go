package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/averaging/lambda"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

const stagePrefix = "s3://bucket/stage"

// TestMain lets the test binary be a pool's child, or a Lambda function.
func TestMain(m *testing.M) {
	launch.Child(openRoots)
	if os.Getenv("AWS_LAMBDA_RUNTIME_API") != "" {
		log.Fatal(serveLambda())
	}
	os.Exit(m.Run())
}

func serveLambda() error {
	settings, err := config.LoadDefaultConfig(context.Background())
	if err != nil {
		return err
	}
	client := s3.NewFromConfig(settings, func(o *s3.Options) { o.UsePathStyle = true })
	return lambda.Serve(lambda.WorkerOptions{Staging: lambda.Staging{Prefix: stagePrefix, Client: client}})
}

// rerunOn makes small figures on a pool, and checks that they reach their minima.
func rerunOn(t *testing.T, kind string, figures []int, args ...string) {
	needPrograms(t)
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	text, dir, err := execute(t, append([]string{"paper", "--shrink", "25"}, args...)...)
	if err != nil || !strings.Contains(text, "on "+kind) || !strings.Contains(text, "the first iteration includes") {
		t.Fatal(err, text)
	}
	wantEmpty(t, scratch)
	if files, err := os.ReadDir(dir); err != nil || len(files) != 2*len(figures) {
		t.Errorf("wrote %v, with error %v", files, err)
	}
	series := map[int]int{3: 2 * 6, 5: 2 * 2}
	for _, figure := range figures {
		readCurves(t, filepath.Join(dir, fmt.Sprintf("figure%d-%s", figure, kind)), series[figure]).wantAllBelow(t, 1e-10)
	}
}

func TestPaperOnProcesses(t *testing.T) { rerunOn(t, "processes", []int{3, 5}, "--on", "processes") }

func TestPaperOnNATS(t *testing.T) { rerunOn(t, "nats", []int{5}, "--on", "nats", "--figures", "5") }

func TestPaperOnLambda(t *testing.T) {
	needPrograms(t)
	server := awstest.StartS3(t)
	server.Put(t, "s3://bucket/empty", nil)
	function := awstest.StartFunction(t, awstest.Config{Instances: 8, S3: server.URL})
	function.Setenv(t)
	rerunOn(t, "lambda", []int{3}, "--on", "lambda:"+awstest.FunctionName, "--stage", stagePrefix, "--figures", "3")
	if function.Stats().Sent == 0 {
		t.Error("the function was not called")
	}
}

func TestPaperRefusesWhatAPoolCannotDo(t *testing.T) {
	for want, args := range map[string][]string{
		"--on reruns only":       {"--on", "processes", "--figures", "3,4"},
		"unknown pool":           {"--on", "threads"},
		"--stage needs":          {"--stage", stagePrefix},
		"applies only to Lambda": {"--on", "nats", "--stage", stagePrefix},
	} {
		if _, _, err := execute(t, append([]string{"paper"}, args...)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
