export RIPLAB_STATE_DIR="$(mktemp -d)"   # so that this lab's folder is the only one
riplab up
go run ./controller/examples/lab "$RIPLAB_STATE_DIR"/lab-*/lab.sock A B
go build -o bin/routes ./router/examples/routes
riplab exec A -- bin/routes
riplab down
