"""A first DIF table. In this simulated exam, q7 is harder for women."""

import pandas_dif

exam = pandas_dif.datasets.simulated_exam()
result = exam.dif.mantel_haenszel(item=slice("q1", "q20"), group="gender", focal="F")
print(result.dif.brief())
