from umidedup.aligned.policy import Policy

class Standing:
    def __init__(self, policy: Policy) -> None: ...
