//go:build linux

// Command riplab-router is a RIPv2 and RIPng routing daemon for Linux.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/daemon"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/textfile"
)

const usage = `Usage: riplab-router [options]

Runs RIPv2 on the interfaces that its file names, as in "network: [eth0, 10.0.0.0/8]", until SIGTERM or SIGINT.
The file can add RIPng for IPv6, and BFD.
SIGHUP reloads the file. SIGUSR2 ends it for a restart, leaving its routes if restart-grace is set.

  --config FILE        settings, interfaces and static routes, in YAML; or FRR's frr.conf, ripd.conf or ripngd.conf
  --check              only check that file and its secrets
  --print              with --check, print the file's configuration in YAML, secrets included
  --metrics HOST:PORT  serve Prometheus metrics on /metrics
  --socket NAME        the Unix socket of the gRPC API; @ makes it abstract (default %s)
  --listen HOST:PORT   also serve the API on TCP, with mutual TLS from the next three
  --tls-cert FILE      the router's certificate
  --tls-key FILE       its key
  --tls-ca FILE        the authority that signs the certificates of clients
  --log-format FORMAT  text or json (default text)
  --log-level LEVEL    error, warn, info, or debug for each change of route (default info)
  --paused             start with the clock stopped, sending nothing until told through the API
  --version            print the version
`

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "riplab-router:", textfile.Visible(err.Error()))
		os.Exit(2)
	}
}

func run() error {
	options := daemon.Options{}
	flag.StringVar(&options.File, "config", "", "")
	flag.StringVar(&options.Metrics, "metrics", "", "")
	version := flag.Bool("version", false, "")
	check := flag.Bool("check", false, "")
	prints := flag.Bool("print", false, "")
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
	build, _ := debug.ReadBuildInfo()
	if *version {
		_, err := fmt.Println("riplab-router version", build.Main.Version)
		return err
	}
	var err error
	if options.Log, err = newLogger(*format, *level); err != nil {
		return err
	}
	switch {
	case *prints && !*check:
		return errors.New("--print goes with --check")
	case *check && options.File == "":
		return errors.New("--check needs --config FILE")
	case *check:
		return checkFile(options.File, *prints)
	}
	if os.Getenv("GOGC") == "" {
		daemon.KeepHeapSmall()
	}
	// Losing the log's reader is no reason to abandon the routes.
	signal.Ignore(syscall.SIGPIPE)
	reload, stop := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	signal.Notify(stop, syscall.SIGTERM, syscall.SIGINT, syscall.SIGUSR2)
	ctx, end := context.WithCancelCause(context.Background())
	defer end(nil)
	go func() { end(map[os.Signal]error{syscall.SIGUSR2: daemon.ErrRestart}[<-stop]) }()
	options.Reload = reload
	return daemon.Run(ctx, options)
}

func checkFile(file string, prints bool) error {
	cfg, err := daemon.Load(file)
	if err != nil {
		return err
	}
	for _, warning := range cfg.Warnings() {
		fmt.Fprintln(os.Stderr, "riplab-router: warning:", warning)
	}
	if prints {
		_, err = fmt.Print(cfg.File())
	}
	return err
}

func newLogger(format, level string) (*logrus.Logger, error) {
	logger := logrus.New()
	switch format {
	case "text":
		logger.SetFormatter(&logrus.TextFormatter{FullTimestamp: true, TimestampFormat: report.TimeFormat})
	case "json":
		logger.SetFormatter(&logrus.JSONFormatter{TimestampFormat: report.TimeFormat})
	default:
		return nil, fmt.Errorf("--log-format cannot be %q: use text or json", format)
	}
	parsed, err := logrus.ParseLevel(level)
	if err != nil {
		return nil, fmt.Errorf("--log-level cannot be %q: use error, warn, info or debug", level)
	}
	logger.SetLevel(parsed)
	return logger, nil
}
