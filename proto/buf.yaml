version: v2
lint:
  use: [STANDARD, COMMENT_SERVICE, COMMENT_RPC]
  except:
    - SERVICE_SUFFIX # the services are called Router and Lab
breaking:
  use: [FILE]
