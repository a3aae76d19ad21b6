// A distance-vector router. The protocol is done; the routing is yours to write.
//
// Test it with: go build router.go && riplab grade -- ./router
// Standard output belongs to the protocol. Debug with log.Println.
package main

import (
	"encoding/json"
	"log"
	"os"
)

// A Vector is a router's cost to some destinations, such as {"A": 0, "C": 3}.
type Vector map[string]int

// A Route is a row of the table.
type Route struct {
	Cost int    `json:"cost"`
	Via  string `json:"via"`
}

// An Event is a line from the grader. Times are in seconds.
type Event struct {
	Type, Node, Neighbor, From string
	Infinity                   int
	Timeout, Now               float64
	Cost                       *int
	Vector                     Vector
}

// A Router is one node.
type Router struct {
	Name     string
	Infinity int            // a cost that reaches this is unreachable
	Timeout  float64        // a route lives this long without news
	Links    map[string]int // the cost to each neighbour whose link is up
	Table    map[string]Route
	Outbox   map[string]Vector // put here what each neighbour is to be told
}

// onLink is called when the link to e.Neighbor comes up or changes its cost. With no cost, it has gone down.
func (r *Router) onLink(e Event) {
	if e.Cost == nil {
		delete(r.Links, e.Neighbor)
	} else {
		r.Links[e.Neighbor] = *e.Cost
	}
	// Your code here.
}

// onMessage is called when e.From reports its costs in e.Vector. A destination that it leaves out is no news.
func (r *Router) onMessage(e Event) {
	_ = e // Your code here.
}

// onTimer is called every few seconds.
func (r *Router) onTimer(e Event) {
	_ = e // Your code here.
}

func main() {
	input, output := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	r := &Router{Links: map[string]int{}, Table: map[string]Route{}}
	for input.More() {
		var e Event
		if err := input.Decode(&e); err != nil {
			log.Fatal(err)
		}
		r.Outbox = map[string]Vector{}
		switch e.Type {
		case "init":
			r.Name, r.Infinity, r.Timeout = e.Node, e.Infinity, e.Timeout
		case "link":
			r.onLink(e)
		case "message":
			r.onMessage(e)
		case "timer":
			r.onTimer(e)
		}
		if err := output.Encode(map[string]any{"send": r.Outbox, "table": r.Table}); err != nil {
			log.Fatal(err)
		}
	}
}
