package launch

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/averaging/nats"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/child"
	"github.com/sketchopt/sketchopt/internal/dist/link"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
)

const (
	// joinTimeout bounds the wait for children that have connected to say hello.
	joinTimeout = 5 * time.Second
	// localPatience lets a child reconnect. With no listener, nobody else can come.
	localPatience = 2 * time.Second
)

func startEmbedded(ctx context.Context, c Config) (averaging.Pool, func(), error) {
	switch {
	case c.Listen != "" && c.Access.Token == "":
		return nil, nil, fault.Input("listening needs a token, or anyone could join and be sent the rows")
	case c.Listen == "":
		c.Workers, c.Patience = max(c.Workers, 1), cmp.Or(c.Patience, localPatience)
	}
	c.Access.Token = cmp.Or(c.Access.Token, rand.Text())
	secure, access, err := serverTLS(c.Access)
	if err != nil {
		return nil, nil, err
	}
	c.Access = access
	broker, err := startServer(cmp.Or(c.Listen, "127.0.0.1:0"), c.Access.Token, secure)
	if err != nil {
		return nil, nil, err
	}
	if secure != nil {
		logTo(c.Log, fmt.Sprint("workers can join at tls://", broker.Addr()))
	} else if c.Listen != "" {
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

// checkEmbedded checks all but the token, which may yet come from the environment.
func checkEmbedded(c Config) error {
	a := c.Access
	switch {
	case a.Credentials != "" || a.NKey != "":
		return fault.Input("the embedded NATS server takes only a token: for other credentials, run a server and give its URL")
	case a.CA+a.Cert+a.Key != "" && (c.Listen == "" || a.Cert == "" || a.Key == ""):
		return fault.Input("the embedded NATS server has TLS only with all of --listen, --tlscert and --tlskey")
	case c.Listen == "":
		return nil
	}
	host, _, err := splitAddress(c.Listen)
	if err == nil && a.Cert == "" && !isLoopback(host) {
		return fault.Input("listening at %s needs TLS, or the token and the rows would cross the network in the clear: "+
			"give --tlscert and --tlskey, and have workers join at tls:// with --tlsca; or listen on 127.0.0.1 behind a tunnel", c.Listen)
	}
	return err
}

func splitAddress(address string) (host string, port int, err error) {
	host, portText, err := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return "", 0, fault.Input("cannot listen at %q: give HOST:PORT, or :PORT for every interface", address)
	}
	return host, int(number), nil
}

func startServer(address, token string, secure *tls.Config) (*server.Server, error) {
	host, port, err := splitAddress(address)
	if err != nil {
		return nil, err
	}
	s, err := server.NewServer(&server.Options{
		Host: host, Port: cmp.Or(port, server.RANDOM_PORT),
		Authorization: token, AuthTimeout: handshakeTimeout.Seconds(),
		TLSConfig: secure, TLSTimeout: handshakeTimeout.Seconds(),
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
