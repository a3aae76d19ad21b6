LAB ?=
RUNTIME ?= netns
TESTFLAGS ?=
chosen = $(if $(LAB),-t '$(LAB)')

.PHONY: help build image lab-up lab-down lectures test lint generate clean

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build bin/riplab and bin/riplab-router
	@CGO_ENABLED=0 go build -trimpath -ldflags '-s -w' -o bin/ ./controller/cmd/riplab ./router/cmd/riplab-router

image: build ## Build the Docker image riplab:latest, for containerlab
	@scripts/image bin

lab-up: build $(if $(filter containerlab,$(RUNTIME)),image) ## Start a lab and print its tables; LAB=<name or file> chooses it, and RUNTIME=containerlab runs it there
	@bin/riplab up --runtime $(RUNTIME) -t '$(or $(LAB),five-node)'
	@echo
	@bin/riplab routes -t '$(or $(LAB),five-node)'

lab-down: build ## End the lab; LAB= chooses among several
	@bin/riplab down $(chosen)

lectures: build ## Play every lecture on the real kernel, and check it
	@bin/riplab run --all --quiet

test: ## Run all tests; those that need an outside program skip without it
	go test -count=1 -timeout 60m $(TESTFLAGS) ./...

lint: ## Run the linters, and check that generated code is current
	go vet ./...
	"$$(scripts/tool golangci-lint)" run
	cd proto && "$$(../scripts/tool buf)" lint
	scripts/generate --check

generate: ## Generate the Go code in proto/
	scripts/generate

clean: ## Remove what was built
	rm -rf bin .tools
