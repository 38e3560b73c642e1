package main

import (
	"cmp"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/internal/dist/child"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/linalg"
)

// poolFlags are the flags that say where the workers run.
type poolFlags struct {
	flags  *pflag.FlagSet
	on     string
	config launch.Config
	send   bool
}

const inProcess = "goroutines"

func (f *poolFlags) register(all *pflag.FlagSet) (sections []*pflag.FlagSet) {
	f.flags = all
	flags := pflag.NewFlagSet("Where the workers run", pflag.ContinueOnError)
	flags.StringVar(&f.on, "on", inProcess, "run them on `POOL`: goroutines, processes, nats, nats://HOST:PORT or lambda:FUNCTION")
	suggest(flags, "on", inProcess, "processes", "nats")
	flags.IntVar(&f.config.Workers, "local", 0, "start `N` processes here, for processes or nats (default one for each worker)")
	flags.StringVar(&f.config.Listen, "listen", "", "let other hosts join --on nats at `HOST:PORT`; it needs a token, and beyond loopback --tlscert and --tlskey")
	flags.BoolVar(&f.send, "send", false, "send the workers their rows, if they cannot read the files")
	flags.StringVar(&f.config.Stage, "stage", "", "give Lambda rows that are not in S3 through `s3://BUCKET/PREFIX`")
	flags.DurationVar(&f.config.Timeout, "worker-timeout", 0, "give up on a worker that is silent for `TIME` (default 5s, or 16m on Lambda)")
	flags.DurationVar(&f.config.Patience, "patience", 0, "wait `TIME` for a worker to join, or for Lambda to stop throttling (default 10s; 2s if none can join; 1m on Lambda)")
	return []*pflag.FlagSet{flags, accessFlags(&f.config.Access)}
}

// accessFlags have the names that the nats command gives them.
func accessFlags(a *launch.Access) *pflag.FlagSet {
	flags := pflag.NewFlagSet("NATS", pflag.ContinueOnError)
	flags.StringVar(&a.Token, "token", "", "the server's `TOKEN` (default $NATS_TOKEN, which other users cannot see)")
	flags.StringVar(&a.Credentials, "creds", "", "a user's credentials `FILE`")
	flags.StringVar(&a.NKey, "nkey", "", "a `FILE` with a user's nkey seed")
	flags.StringVar(&a.CA, "tlsca", "", "trust the authorities in `FILE`")
	flags.StringVar(&a.Cert, "tlscert", "", "the client's certificate `FILE`, or with --listen the server's")
	flags.StringVar(&a.Key, "tlskey", "", "the `FILE` with that certificate's key")
	flags.StringVar(&a.Prefix, "subject", "", "start every subject with `PREFIX`, to keep groups of workers apart (default sketchopt)")
	return flags
}

// withToken takes a token from the environment, unless a URL or a flag has credentials.
func withToken(a launch.Access, url string) launch.Access {
	if a.Credentials == "" && a.NKey == "" && !strings.Contains(url, "@") {
		a.Token = cmp.Or(a.Token, os.Getenv("NATS_TOKEN"))
	}
	return a
}

func (f *poolFlags) isRemote() bool { return f.on != inProcess }
func (f *poolFlags) isLambda() bool { return strings.HasPrefix(f.on, "lambda:") }
func (f *poolFlags) isLocal() bool  { return f.on == "processes" || f.on == "nats" }
func (f *poolFlags) isNATS() bool   { return f.on == "nats" || strings.Contains(f.on, "://") }

// validate checks the flags, for the workers that were asked for.
func (f *poolFlags) validate(workers int) error {
	changed, c := f.flags.Changed, f.config
	switch {
	case changed("local") && !f.isLocal():
		return badFlag("local", "applies only with --on processes or nats")
	case changed("local") && (c.Workers < 0 || c.Workers == 0 && c.Listen == ""):
		return badFlag("local", "is %d; it must be positive, or 0 with --listen", c.Workers)
	case changed("local") && c.Workers > child.Most():
		return badFlag("local", "is %d, but there is room here for at most %d processes", c.Workers, child.Most())
	case !changed("local") && f.isLocal() && workers > child.Most():
		return badFlag("workers", "is %d, but there is room here for at most %d processes: use fewer, or have them share --local N", workers, child.Most())
	case changed("patience") && !f.isNATS() && !f.isLambda():
		return badFlag("patience", "applies only to NATS and Lambda")
	case changed("patience") && c.Patience <= 0:
		return badFlag("patience", "is %v; it must be positive", c.Patience)
	case changed("worker-timeout") && c.Timeout <= 0:
		return badFlag("worker-timeout", "is %v; it must be positive", c.Timeout)
	}
	for _, name := range []string{"worker-timeout", "send"} {
		if changed(name) && !f.isRemote() {
			return badFlag(name, "does not apply to goroutines: give --on")
		}
	}
	return launch.Check(f.on, c)
}

// start gives opts its pool, and returns the rows to solve on, and the function that stops the pool.
func (f *poolFlags) start(cmd *cobra.Command, in *input, opts *sketchopt.Options) (rows linalg.RowSource, stop func(), err error) {
	c, files := f.config, []string(nil)
	rows = in.rows
	if in.stored != nil {
		files = in.stored.Files()
	}
	notInS3 := len(files) == 0 || slices.ContainsFunc(files, func(name string) bool { return !isInS3(name) })
	send := f.send || f.isLambda() && notInS3
	if send && f.isLambda() && c.Stage == "" {
		return nil, nil, fault.Input("Lambda's rows must be in S3: name s3:// files, or give --stage to upload these")
	}
	if send && in.stored != nil {
		rows, files = struct{ linalg.RowSource }{rows}, nil
	}

	if !f.flags.Changed("local") {
		c.Workers = opts.Workers
	}
	if !f.flags.Changed("local") && c.Workers == 0 && f.isLocal() {
		c.Workers = 1
		if opts.Shard && in.stored != nil {
			c.Workers = min(rowset.Shards(in.stored.Parts(), len(in.features)), child.Most())
		}
	}
	c.Threads, c.Roots, c.Log = opts.Threads, rootsOf(files), logger(cmd)
	if f.isNATS() {
		c.Access = withToken(c.Access, f.on)
	}
	opts.Pool, stop, err = launch.Start(cmd.Context(), f.on, c)
	return rows, stop, err
}

// rootsOf returns the files, or their folders if a command line might not hold them.
func rootsOf(files []string) []string {
	const most = 200
	if len(files) <= most {
		return files
	}
	var folders []string
	for _, name := range files {
		if folder, _ := path.Split(name); isInS3(name) {
			folders = append(folders, folder)
		} else if target, err := filepath.EvalSymlinks(name); err == nil && filepath.Dir(target) != filepath.Dir(name) {
			folders = append(folders, name) // a link may not lead out of a folder
		} else {
			folders = append(folders, filepath.Dir(name))
		}
	}
	slices.Sort(folders)
	return slices.Compact(folders)
}
