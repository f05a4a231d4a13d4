from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.partitions import Partitions
from gtphd_ros.filter.scan import Scan
from gtphd_ros.parameters import Output

def witness(mixture: Mixture, scan: Scan, partitions: Partitions) -> None: ...
def judge(
    mixture: Mixture, t: float, output: Output, may_confirm: bool, keep_ids: bool
) -> None: ...
