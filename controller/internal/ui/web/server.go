// Package web serves the page that shows a lab, and saves a lecture as one file of it.
//
// The page shows either the running lab, through live.go and events.go, or a story of package playground.
package web

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/ui/playground"
)

//go:embed page
var embedded embed.FS

var pageFiles, _ = fs.Sub(embedded, "page") // the name is valid

// A Backend finds and starts labs. Names are of bundled labs, and never paths.
type Backend interface {
	// Lab connects to the lab that is meant, if it is up. The caller does not close the connection.
	Lab(ctx context.Context) (grpc.ClientConnInterface, error)
	Start(ctx context.Context, lab string) error
}

// A Server serves the page to whoever has its address.
type Server struct {
	backend  Backend
	stories  *playground.Service
	listener net.Listener
	host     string // as it was asked for
	token    string
}

// Listen opens the server's port.
func Listen(address string, backend Backend, stories *playground.Service) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	host, _, _ := net.SplitHostPort(address)
	return &Server{backend: backend, stories: stories, listener: listener, host: host, token: rand.Text()}, err
}

// URL returns the page's address, with its token. The token is in the path, since a cookie would go to every port.
func (s *Server) URL() string {
	address := s.listener.Addr().(*net.TCPAddr).AddrPort()
	if address.Addr().IsUnspecified() {
		address = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), address.Port())
	}
	return "http://" + address.String() + "/" + s.token + "/"
}

// IsLocal reports whether only this machine can connect.
func (s *Server) IsLocal() bool { return s.listener.Addr().(*net.TCPAddr).IP.IsLoopback() }

// Serve returns when the context ends, and every request has.
func (s *Server) Serve(ctx context.Context) error {
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(pageFiles))
	routes.HandleFunc("GET /api/events", s.events)
	routes.HandleFunc("POST /api/lab/{method}", answer(s.callLab))
	routes.HandleFunc("POST /api/start/{name}", answer(func(r *http.Request, _ []byte) (any, error) {
		return true, s.backend.Start(r.Context(), r.PathValue("name"))
	}))
	routes.HandleFunc("POST /api/{method}", answer(func(r *http.Request, body []byte) (any, error) {
		return s.stories.Call(r.Context(), r.PathValue("method"), body)
	}))
	server := &http.Server{
		Handler: s.guard(routes), ReadHeaderTimeout: 10 * time.Second,
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	// a browser may hold a spare connection open
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return nil
}

func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		token, _, inside := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		switch origin := r.Header.Get("Origin"); {
		case !s.isOurHost(r.Host):
			http.Error(w, "this is not a name of the server; use the address that riplab printed", http.StatusForbidden)
		case origin != "" && origin != "http://"+r.Host:
			http.Error(w, "another site may not use this page", http.StatusForbidden)
		case !inside || subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) != 1:
			http.Error(w, "the token is missing or wrong; use the whole address that riplab printed",
				http.StatusForbidden)
		default:
			w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'")
			w.Header().Set("Referrer-Policy", "same-origin")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			http.StripPrefix("/"+s.token, next).ServeHTTP(w, r)
		}
	})
}

// isOurHost refuses a stranger's name that has been pointed at this machine. An address cannot be.
func (s *Server) isOurHost(hostAndPort string) bool {
	host, _, err := net.SplitHostPort(hostAndPort)
	if err != nil {
		host = hostAndPort
	}
	_, notAddress := netip.ParseAddr(host)
	return notAddress == nil || host == "localhost" || host == s.host && host != ""
}

// answer puts a refusal in the body: it is the lab's answer, and no fault of the page's.
func answer(handle func(r *http.Request, body []byte) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var result any
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, playground.LargestRequest))
		if err == nil {
			result, err = handle(r, body)
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(playground.Answer(result, err)) // the page may have gone
	}
}
