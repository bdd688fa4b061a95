# The public names and their homes. `lazy_names` reads this file too.
from regionrisk.answer import Answer as Answer
from regionrisk.api.comparison import Comparison as Comparison
from regionrisk.api.comparison import compare as compare
from regionrisk.api.files import export as export
from regionrisk.api.files import write_booklet as write_booklet
from regionrisk.api.questions import notes as notes
from regionrisk.api.questions import query as query
from regionrisk.api.questions import totals as totals
from regionrisk.pipeline import run as run
from regionrisk.planning.explanation import Explanation as Explanation
from regionrisk.planning.explanation import explain as explain
from regionrisk.planning.retrofit import RetrofitPlan as RetrofitPlan
from regionrisk.planning.retrofit import plan_retrofit as plan_retrofit
from regionrisk.planning.sensitivity import Sensitivity as Sensitivity
from regionrisk.planning.sensitivity import sensitivity as sensitivity
from regionrisk.planning.survey import SurveyPlan as SurveyPlan
from regionrisk.planning.survey import plan_survey as plan_survey
