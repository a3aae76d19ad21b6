// Command riplab-router is a RIPv2 routing daemon for Linux.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/daemon"
)

const usage = `Usage: riplab-router [options]

Runs RIPv2 on every interface that has an IPv4 address, until SIGTERM or SIGINT.

  --config FILE        settings, interfaces and static routes, in YAML
  --socket NAME        the Unix socket of the gRPC API; @ makes it abstract (default %s)
  --listen HOST:PORT   also serve the API on TCP, with mutual TLS from the next three
  --tls-cert FILE      the router's certificate
  --tls-key FILE       its key
  --tls-ca FILE        the authority that signs the certificates of clients
  --log-format FORMAT  text or json (default text)
  --log-level LEVEL    error, warn or info (default info)
  --paused             start with the clock stopped, sending nothing until told through the API
`

// gcPercent also scales Go's smallest heap, from 4 MB to 1 MB. That is most of a small router.
const gcPercent = 25

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "riplab-router:", err)
		os.Exit(2)
	}
}

func run() error {
	options := daemon.Options{Config: &config.Config{}}
	file := flag.String("config", "", "")
	format := flag.String("log-format", "text", "")
	level := flag.String("log-level", "info", "")
	flag.StringVar(&options.Socket, "socket", config.DefaultSocket, "")
	flag.StringVar(&options.Remote.Address, "listen", "", "")
	flag.StringVar(&options.Remote.Certificate, "tls-cert", "", "")
	flag.StringVar(&options.Remote.Key, "tls-key", "", "")
	flag.StringVar(&options.Remote.Authority, "tls-ca", "", "")
	flag.BoolVar(&options.Paused, "paused", false, "")
	flag.Usage = func() { fmt.Fprintf(os.Stderr, usage, config.DefaultSocket) }
	flag.Parse()
	if flag.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q; a file goes after --config", flag.Arg(0))
	}
	var err error
	if options.Log, err = newLogger(*format, *level); err != nil {
		return err
	}
	if *file != "" {
		if options.Config, err = config.Load(*file); err != nil {
			return err
		}
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	// Losing the terminal or the log's reader is no reason to abandon the routes.
	signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, syscall.SIGINT)
	defer stop()
	return daemon.Run(ctx, options)
}

func newLogger(format, level string) (*logrus.Logger, error) {
	const milliseconds = "2006-01-02T15:04:05.000Z07:00"
	logger := logrus.New()
	switch format {
	case "text":
		logger.SetFormatter(&logrus.TextFormatter{FullTimestamp: true, TimestampFormat: milliseconds})
	case "json":
		logger.SetFormatter(&logrus.JSONFormatter{TimestampFormat: milliseconds})
	default:
		return nil, fmt.Errorf("--log-format cannot be %q: use text or json", format)
	}
	parsed, err := logrus.ParseLevel(level)
	if err != nil {
		return nil, fmt.Errorf("--log-level cannot be %q: use error, warn or info", level)
	}
	logger.SetLevel(parsed)
	return logger, nil
}
