package launch

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/averaging/nats"
	"github.com/sketchopt/sketchopt/internal/child"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/link"
	"github.com/sketchopt/sketchopt/internal/remote"
)

const (
	// joinTimeout bounds the wait for children that have connected to say hello.
	joinTimeout = 5 * time.Second
	// localPatience lets a child reconnect. With no listener, nobody else can come.
	localPatience = 2 * time.Second
)

func startEmbedded(ctx context.Context, c Config) (averaging.Pool, func(), error) {
	switch {
	case c.Access != Access{Token: c.Access.Token, Prefix: c.Access.Prefix}:
		return nil, nil, fault.Input("the embedded NATS server takes only a token: for other credentials or TLS, run a server and give its URL")
	case c.Listen != "" && c.Access.Token == "":
		return nil, nil, fault.Input("listening needs a token, or anyone could join and be sent the rows")
	case c.Listen == "":
		c.Workers, c.Patience = max(c.Workers, 1), cmp.Or(c.Patience, localPatience)
	}
	c.Access.Token = cmp.Or(c.Access.Token, rand.Text())
	broker, err := startServer(cmp.Or(c.Listen, "127.0.0.1:0"), c.Access.Token)
	if err != nil {
		return nil, nil, err
	}
	if c.Listen != "" {
		logTo(c.Log, fmt.Sprint("workers can join at nats://", broker.Addr()))
	}
	url := localURL(broker.Addr().(*net.TCPAddr))
	pool, leave, err := dialPool(ctx, url, c)
	if err != nil {
		stopServer(broker)
		return nil, nil, err
	}
	children, err := child.Start(ctx, child.Plan{
		Role: child.NATS, Count: c.Workers, Threads: c.Threads, Args: childArgs(c.Roots),
		Settings: summons{url, c.Access}, Entry: "launch.Child",
	})
	stop := func() {
		child.KillAll(children)
		leave()
		stopServer(broker)
	}
	if err == nil {
		briefly, cancel := context.WithTimeout(ctx, joinTimeout)
		defer cancel()
		_ = pool.Await(briefly, len(children)) // a solver does without those that have since died
		err = ctx.Err()
	}
	if err != nil {
		stop()
		return nil, nil, err
	}
	if c.Listen != "" {
		return pool, stop, nil
	}
	return localPool{pool, remote.With(remote.Traits{Slots: child.Slots(c.Threads)})}, stop, nil
}

// A localPool has all its workers on this machine.
type localPool struct {
	*nats.Pool
	remote.WithTraits
}

func startServer(address, token string) (*server.Server, error) {
	host, portText, err := net.SplitHostPort(address)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return nil, fault.Input("cannot listen at %q: give HOST:PORT, or :PORT for every interface", address)
	}
	s, err := server.NewServer(&server.Options{
		Host: host, Port: cmp.Or(int(port), server.RANDOM_PORT),
		Authorization: token, AuthTimeout: handshakeTimeout.Seconds(),
		NoLog: true, NoSigs: true, NoSystemAccount: true,
	})
	if err != nil {
		return nil, fmt.Errorf("starting the NATS server: %w", err)
	}
	var failure fatalLog
	s.SetLogger(&failure, false, false)
	s.Start() // returns once it listens, or has failed to
	if s.Addr() == nil {
		stopServer(s)
		return nil, fmt.Errorf("starting the NATS server: %s", failure.message)
	}
	return s, nil
}

func stopServer(s *server.Server) {
	link.Briefly(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
}

func localURL(listening *net.TCPAddr) string {
	address := *listening
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	return "nats://" + address.String()
}

// A fatalLog keeps why a server could not start, which it tells only its logger.
type fatalLog struct{ message string }

func (l *fatalLog) Fatalf(format string, args ...any) { l.message = fmt.Sprintf(format, args...) }

func (*fatalLog) Errorf(string, ...any)  {}
func (*fatalLog) Warnf(string, ...any)   {}
func (*fatalLog) Noticef(string, ...any) {}
func (*fatalLog) Debugf(string, ...any)  {}
func (*fatalLog) Tracef(string, ...any)  {}
